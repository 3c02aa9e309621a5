"""From a user's action to new pixels in the browser, with a 12-megapixel photograph."""

import pytest
from PIL import Image

from browser import browser, page  # noqa: F401
from studio_driver import User, running

# The seconds from the pointer's release to the frame after the first new picture.
WATCH = """() => { window.seconds = new Promise((done) => addEventListener("pointerup", (event) => {
  const task = document.querySelector(".task:not([hidden])");
  const drawn = () => setTimeout(() => done((performance.now() - event.timeStamp) / 1000));
  new MutationObserver(() => ["preview", "done"].includes(task.dataset.state)
    && requestAnimationFrame(drawn)).observe(task, {attributeFilter: ["data-state"]});
}, {once: true})); }"""
ACTIONS = {
    "corner": ("Texture", 0.25, lambda user: user.pull("Top left corner", 40, 30)),
    "seed": ("Texture", 0.25, lambda user: user.press("More seeds (N)")),
    "removal": ("Remove", 1, lambda user: user.stroke(0, (0, 0), (40, 20))),
}


@pytest.mark.parametrize("name", ACTIONS)
def test_first_pixels(benchmark, page, corpus, unit, tmp_path, name):  # noqa: F811
    """The benchmark's own time runs on to the full result."""
    task, target, act = ACTIONS[name]
    photo = Image.open(next((corpus / "textures").glob("chickpeas.*"))).convert("RGB")
    real = corpus / "photos/stone_wall.jpg"
    (Image.open(real) if real.exists() else photo).resize((4000, 3000)).save(tmp_path / "a.jpg")
    with running(tmp_path) as (_, address):
        user = User(page, address)
        user.open(task, tmp_path / "a.jpg")
        page.evaluate(WATCH)
        benchmark.pedantic(act, [user], rounds=1)
        seconds = page.evaluate("() => window.seconds")
    benchmark.extra_info.update(first_pixels=seconds, ratio=unit and seconds / unit, target=target)
