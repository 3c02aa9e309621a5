"""Each task in a real browser. Its export equals the commands shown, and the Python API."""

import shlex
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import texsynx as tx
from browser import browser, page  # noqa: F401
from patterns import ripples
from studio_driver import WAIT, User, running
from texsynx.cli import main

PHOTO = "it's <b>$(a) photo.png"


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):  # noqa: F811
    with running(tmp_path_factory.mktemp("studio")) as (_, address):
        yield address


@pytest.fixture
def user(page, address, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    tx.io.write_image(PHOTO, tx.samples.load("tissue")[:128, :160].astype(np.uint16) * 257)
    page.set_viewport_size({"width": 1000, "height": 600})
    user = User(page, address)
    yield user
    assert user.errors == []


def exported(user):
    """Download the result, and check it against what its commands write in the folder kit."""
    user.press("Export")
    saved = []
    for link in user.page.locator("dialog a").all():
        link.and_(user.page.locator("[href]")).wait_for(timeout=WAIT)
        with user.page.expect_download() as download:
            link.click()
        saved.append(Path(download.value.suggested_filename))
        download.value.save_as(saved[-1])
    result, kit = saved
    ZipFile(kit).extractall("kit")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("kit")
        for line in user.page.locator("dialog pre").inner_text().splitlines():
            assert main(shlex.split(line)[1:]) == 0, line
    files = {result.name: result.read_bytes()}
    if result.suffix == ".zip":
        files = {name: ZipFile(result).read(name) for name in ZipFile(result).namelist()}
    assert all(Path("kit", name).read_bytes() == data for name, data in files.items())
    user.press("Close")
    return result


def test_texture(user):
    user.open("Texture", PHOTO)
    user.page.get_by_label("Size", exact=True).locator("visible=true").select_option("256")
    user.pull("Top left corner", 20, 10)
    user.stroke(0, (60, 60), (90, 70))
    user.press("Seed 2")
    user.wait()
    user.stroke(1, (0, 0), (40, 20))
    user.page.reload()
    user.wait()
    made = tx.io.read_image(exported(user))
    first = tx.synthesize("kit/flat.png", (256, 256), tileable=True, rng=2)
    assert made.dtype == np.uint16 and not np.array_equal(made, first.array)
    assert np.array_equal(made, first.redo("kit/spot.png", rng=1).array)


def test_material(user):
    user.open("Material", PHOTO)
    user.page.get_by_label("Size", exact=True).locator("visible=true").select_option("256")
    user.page.get_by_label("Relief").fill("2")
    user.press("Tile set")
    user.wait()
    plane = user.page.locator(".task:visible canvas.picture").first
    before = plane.evaluate("canvas => canvas.toDataURL()")
    user.stroke(0, (0, 0), (120, 90))
    folder = exported(user).stem
    assert plane.evaluate("canvas => canvas.toDataURL()") != before
    made = tx.make_material(tx.prepare(PHOTO), (256, 256), relief=2, roughness=0.7, rng=1)
    assert np.array_equal(tx.io.read_image(f"kit/{folder}/normal.png"), made.material["normal"])


def test_remove(user):
    user.open("Remove", PHOTO)
    user.stroke(0, (-30, 0), (30, 10))
    user.press("Try again")
    user.press("Guide")
    user.stroke(0, (-10, 0), (10, 0))
    user.pull("Extend the left edge", -40, 0)
    user.stroke(0, (90, 90), (100, 100))
    user.page.keyboard.press("Control+z")
    made = tx.io.read_image(exported(user))
    filled = tx.inpaint(PHOTO, "kit/hole.png", guide="kit/guide.png", rng=2)
    assert tx.io.read_image("kit/hole.png")[64, 80] and made.shape[1] > 160
    assert np.array_equal(made, tx.extend(filled, ((0, 0), (made.shape[1] - 160, 0)), rng=1).array)


def test_merge_and_paint(user):
    tx.io.write_image("other.png", tx.io.read_image(PHOTO)[::-1])
    user.open("Merge", PHOTO, "other.png")
    user.press("Keep")
    user.stroke(0, (-20, -30), (-20, 30))
    made = tx.io.read_image(exported(user))
    merged = tx.merge([PHOTO, "other.png"], offsets=[(0, 0), (0, 96)], keep=[None, "kit/keep.png"])
    assert np.array_equal(made, merged.array)

    user.open("Paint", PHOTO)
    user.stroke(0, (-100, -60), (100, -60))
    user.stroke(1, (0, -90), (0, 90))
    made = tx.io.read_image(exported(user))
    painted = tx.analogy("kit/labels.png", PHOTO, "kit/layout.png", mode="copy", remap=False, rng=1)
    assert np.array_equal(made, painted.array)


def test_loop(user):
    tx.io.write_video("clip.mp4", ripples((36, 48, 64)))
    user.open("Loop", "clip.mp4")
    user.stroke(0, (-50, 0), (50, 0))
    user.page.get_by_text("seconds").locator("visible=true").wait_for()
    result = exported(user)
    tx.video.loop("clip.mp4", region="kit/region.png", rng=1).save("api.mp4")
    assert result.read_bytes() == Path("api.mp4").read_bytes()
