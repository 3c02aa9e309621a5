"""Each task in a real browser. Its export equals the commands shown, and the Python API."""

import shlex
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from PIL import Image, ImageCms

import texsynx as tx
from browser import browser, page  # noqa: F401
from patterns import ripples
from studio_driver import WAIT, User, middle, running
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


def exported(user, format=None):
    """Download the result, and check it against what its commands write in the folder kit."""
    user.press("Export")
    if format:
        user.page.get_by_label("Format").select_option(format)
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


def test_a_dropped_jpeg_is_brushed_by_finger_pen_and_keys(user):
    exif = Image.Exif()
    exif[0x0112] = 6  # turned a quarter
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(tx.samples.load("tissue")[:64, :80]).save(
        "turned.jpg", exif=exif, icc_profile=profile
    )
    user.press("Remove")
    user.drop("turned.jpg")
    stage, zoom = (user.page.locator(f".task:visible .{name}") for name in ("stage", "zoom"))
    zoom.get_by_text("400%").wait_for()
    x, y = middle(stage)
    user.touch("Start", (x - 80, y - 90))
    user.touch("End")
    user.touch("Start", (x + 80, y + 90))  # the hand comes down before its pen
    user.pen((x + 60, y - 90), (x + 80, y - 90))
    user.touch("End")
    stage.focus()
    for key in ("Enter", "ArrowUp", "Escape", "Enter", "ArrowDown", "Enter"):
        user.page.keyboard.press(key)
    user.wait()

    user.press("Copy from")
    stage.focus()
    for key in ("Enter", "Enter"):  # inside the hole, so it is refused and taken back
        user.page.keyboard.press(key)
    user.page.locator(".alert").wait_for()
    user.page.keyboard.press("b")
    user.stroke(0, (-80, 90), (-70, 90))

    user.touch("Start", (x - 60, y), (x + 60, y))
    user.touch("Move", (x - 30, y), (x + 30, y))
    user.touch("End")
    zoom.get_by_text("200%").wait_for()
    with Image.open(exported(user)) as made:
        assert made.size == (64, 80) and made.info["icc_profile"] == profile
    assert len(list(Path("kit").glob("hole*"))) == 4 and not Path("kit/usable.png").exists()


def test_loaded_maps_are_exported_for_an_engine(user):
    colors = tx.samples.load("tissue")[:32, :32]
    tx.io.write_image("rock_diff.png", colors)
    tx.io.write_image("rock_rough.png", colors[..., 0])
    user.open("Material", "rock_diff.png", "rock_rough.png")
    assert list(Path("kit", exported(user, "unreal").stem).glob("T_*_ORM.png"))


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
