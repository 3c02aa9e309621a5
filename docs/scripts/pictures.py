"""Makes the manual's pictures, each by running the code that stands under it on its page.

python docs/scripts/pictures.py [NAME ...]

It needs Debian, for the photographs, and takes a few minutes. Each function below writes its
page's inputs, calls `run`, and returns the picture or its frames.
"""

import contextlib
import functools
import sys
import tempfile
from pathlib import Path

import numpy as np
import snippets
import trimesh
from PIL import Image, ImageFilter, ImageOps
from sheets import as_image, column, outlined, painted, row, tiled
from sources import find, furniture, photograph

import texsynx as tx
from texsynx.mesh import preview
from texsynx.mesh.model import Model

METHODS = ("graphcut", "quilting", "optimization", "neighborhood", "growing", "priority")


def flowers():
    return photograph("flowers", 330, (80, 0, 330, 220))


def ground():
    return photograph("ground", 1024, (330, 530, 730, 768))


def bricks():
    return Image.open(find("bricks")).rotate(90)


def flat_bricks():
    flat = tx.prepare(bricks(), rng=1)
    return as_image(flat.array).crop((40, 110, 500, 500))


def write_swatches(side):
    Path("swatches").mkdir()
    cliff = photograph("path", 1600, (770, 370, 970, 570))
    swatches = {"leaves": ground(), "cliff": cliff, "bricks": flat_bricks()}
    for name, picture in swatches.items():
        ImageOps.fit(picture, (side, side)).save(f"swatches/{name}.png")
    return list(swatches)


def views(path, side, view):
    """A saved model, drawn by the package's own previewer."""
    mesh = trimesh.load(path, force="mesh", process=False)
    model = Model(
        np.array(mesh.triangles).reshape(-1, 3), np.arange(mesh.faces.size).reshape(-1, 3)
    )

    def color_at(faces, shares):
        if getattr(mesh.visual, "uv", None) is None:
            return np.full((len(faces), 3), 200)
        uv = (mesh.visual.uv[mesh.faces[faces]] * shares[..., None]).sum(axis=1)
        return trimesh.visual.uv_to_interpolated_color(uv, mesh.visual.material.baseColorTexture)[
            :, :3
        ]

    return preview.render(model, color_at, view, side)


def synthesize(run):
    flowers().save("flowers.png")
    run()
    return row({"Exemplar": "flowers.png", "Result": "large.png"})


def material(run):
    ground().save("ground.jpg", quality=95)
    run()
    maps, lit = tx.Material.load("ground"), next(Path().glob("*preview.png"))
    first = row({"Photograph": "ground.jpg", "Albedo": maps["albedo"]}, 360)
    rest = {
        "Normal": maps["normal"],
        "Height": np.uint8(maps["height"] >> 8),
        "Four tiles, lit": lit,
    }
    return column([first, row(rest, 318)])


def prepare(run):
    bricks().save("wall.jpg", quality=95)
    run()
    return row({"Photograph": "wall.jpg", "Flattened": "flat.png", "A tile": "wall_tile.png"}, 320)


def tileset(run):
    run()
    field = as_image("field.png").crop((0, 0, 640, 512))
    return row({"One tile": tiled("one.png", 4, 5), "A set of sixteen": field}, 400)


def inpaint(run):
    photo = photograph("path", 720)
    photo.save("photo.jpg", quality=95)
    track = (0, 405, 60, 372, 110, 335, 180, 318, 295, 300, 338, 312, 325, 335, 280, 360, 330, 420)
    painted(photo.size, "black", ("white", (*track, 335, 540, 0, 540))).save("mask.png")
    run()
    return row({"Before": outlined("photo.jpg", "mask.png"), "After": "repaired.png"})


def analogy(run):
    def labels(*skylines):
        shapes = zip(("slateblue", "darkorange", "green"), skylines, strict=True)
        return painted((480, 320), "white", *((c, (*line, 480, 320, 0, 320)) for c, line in shapes))

    photograph("meadow", 720, (0, 0, 480, 320)).save("photo.jpg", quality=95)
    ridge = (0, 122, 45, 115, 85, 97, 140, 82, 215, 79, 245, 70, 280, 78, 320, 72, 350, 62, 390, 56)
    trees = (0, 108, 40, 120, 100, 145, 200, 168, 260, 185, 320, 205, 400, 245, 480, 280)
    labels((*ridge, 425, 72, 480, 70), trees, (0, 288, 130, 292, 300, 308, 410, 320)).save(
        "labels.png"
    )
    peaks = (0, 110, 60, 80, 130, 45, 190, 70, 250, 110, 310, 95, 380, 60, 430, 72, 480, 100)
    valley = (0, 150, 90, 175, 190, 215, 260, 205, 360, 170, 480, 150)
    labels(peaks, valley, (0, 285, 200, 295, 480, 290)).save("new_labels.png")
    run()
    given = row({"A": "labels.png", "A'": "photo.jpg"})
    return column([given, row({"B": "new_labels.png", "Result": "painted.png"})])


def loop(run):
    tx.io.write_video("clip.mp4", tx.io.read_video(find("tree")), fps=15)
    run()
    clip, looped = map(tx.io.read_video, ("clip.mp4", "loop.mp4"))
    picked = np.linspace(0, len(clip) - 1, 2 * len(looped)).round().astype(int)
    pairs = zip(clip[picked], [*looped, *looped], strict=True)
    return [row({"The clip, repeated": before, "The loop": after}, 200) for before, after in pairs]


def stylize(run):
    clip = tx.io.read_video(find("city"), stop=72, scale=(180, 320))[::3]
    tx.io.write_video("city.mp4", clip, fps=12)
    tones = as_image(clip[0]).convert("L").filter(ImageFilter.MedianFilter(3))
    ImageOps.colorize(
        ImageOps.posterize(tones, 2), "#1d2a4d", "#fbf3dc", "#d9a066", 0, 192, 96
    ).save("painted_000.png")
    run()
    pairs = zip(clip, tx.io.read_video("painted.mp4"), strict=True)
    return [row({"Clip": a, "Keyframe": "painted_000.png", "Result": b}) for a, b in pairs]


def flow(run):
    run()
    gravel = tx.samples.load("gravel")[:160, :160]
    return [row({"Exemplar": gravel, "Result": each}) for each in tx.io.read_video("sink.gif")]


def mesh(run):
    flat_bricks().save("bricks.png")
    outline = [(0, 0), (2.4, 0), (2.4, 3.6), (2.9, 4.1), (2.9, 5), (0, 7.4)]
    tower = trimesh.creation.revolve(outline, sections=6)
    tower.apply_transform(trimesh.transformations.rotation_matrix(-np.pi / 2, (1, 0, 0)))
    tower.export("tower.obj")
    run()
    before, after = (views(f"tower.{ending}", 440, (20, 12)) for ending in ("obj", "glb"))
    return row({"Exemplar": as_image("bricks.png").reduce(2), "Model": before, "Result": after})


def solid(run):
    granite = Image.open(furniture("rock3/rock03.jpg").open("rb")).reduce(4).crop((0, 0, 96, 96))
    granite.save("granite.png")
    lines = furniture("deer/deer.obj").read_text().splitlines(keepends=True)
    Path("deer.obj").write_text(
        "".join(line for line in lines if line[:2] in ("v ", "f ", "vn", "vt"))
    )
    run()
    return row(
        {"Exemplar": granite.resize((192, 192)), "Result": views("carved.glb", 400, (60, 10))}
    )


def batch(run):
    names = write_swatches(160)
    run()
    folders = {"before": "swatches", "after": "tiles"}
    return column(
        [
            row({f"{name}, {when}": tiled(f"{folder}/{name}.png", 2, 2) for name in names})
            for when, folder in folders.items()
        ]
    )


def replay(run):
    flowers().save("flowers.png")
    red, green, blue = np.moveaxis(np.asarray(flowers(), int), -1, 0)
    hearts = Image.fromarray((red > green + 10) & (green > blue + 90)).convert("L")
    hearts.filter(ImageFilter.MaxFilter(5)).save("marks.png")
    run()
    made = row({"Exemplar": "flowers.png", "Result": "large.png"})
    return column([made, row({"Its mask": "marks.png", "Replayed": "large_marks.png"})])


def methods(run):
    names = write_swatches(96)
    run()
    folders = {"Exemplar": "swatches"} | {method: method for method in METHODS}
    return column([row({key: f"{at}/{name}.png" for key, at in folders.items()}) for name in names])


def recurring(run):
    turf = photograph("path", 960, (660, 560, 860, 720))
    turf.save("turf.png")
    painted(turf.size, "white", ("black", (55, 65, 125, 65, 125, 140, 55, 140))).save("clear.png")
    run()
    return row({"Exemplar": turf, "By default": "stones.png", "With --usable": "no_stones.png"})


def fused(run):
    photograph("tulips", 300, (0, 0, 300, 220)).save("tulips.png")
    run()
    return row({"Exemplar": "tulips.png", "Result": "more_tulips.png"})


def unfinished(run):
    table = photograph("sunset", 1200, (680, 440, 1200, 800))
    table.point(lambda level: 255 * (level / 255) ** 0.6).save("sundial.jpg", quality=95)
    painted(table.size, "black", ("white", (260, 60, 460, 60, 460, 250, 260, 250))).save("half.png")
    run()
    return row({"Before": outlined("sundial.jpg", "half.png"), "After": "unfinished.png"})


def embossed(run):
    flat_bricks().crop((0, 0, 256, 256)).save("bricks.png")
    run()
    raised, sunk = (np.uint8(tx.Material(name)["height"] >> 8) for name in ("raised", "sunk"))
    return row({"Photograph": "bricks.png", "Its height": raised, "With a negative relief": sunk})


def rows(run):
    bricks().save("wall.jpg", quality=95)
    run()
    small, large = (tiled(name, 2, 2) for name in ("small_tile.png", "large_tile.png"))
    return row({"Four tiles of 384": small, "Four tiles of 512": large}, 420)


def studio(run):
    """Its command never returns, so the tests' driver starts it in another process."""
    sys.path.append(str(snippets.ROOT / "tests"))
    from playwright.sync_api import sync_playwright

    from browser import FLAGS, find_chromium
    from studio_driver import User, running

    ground().save("ground.jpg", quality=95)
    with running(Path.cwd(), "ground.jpg") as (_, address), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        user = User(browser.new_page(viewport={"width": 1280, "height": 720}), address)
        user.wait()
        user.stroke(0, (10, 60), (40, 130), (70, 40), (70, 150))
        user.page.screenshot(path="studio.png")
    return as_image("studio.png")


def make(name, block):
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        made = globals()[name](functools.partial(snippets.run, *block))
    first, *rest = made if isinstance(made, list) else [made]
    moving = {"save_all": True, "append_images": rest, "duration": 80, "quality": 55}
    first.save(
        snippets.ROOT / f"docs/pictures/{name}.webp", **(moving if rest else {"quality": 82})
    )


if __name__ == "__main__":
    under = snippets.illustrated()
    for picture in sys.argv[1:] or under:
        make(picture, under[picture])
