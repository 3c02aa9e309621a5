"""Each job at its defaults, from arrays to arrays, against G."""

import pytest

import texsynx as tx
from peers import gmic_inpaint
from processes import measure

CHICKPEAS = 'read(corpus / "textures/chickpeas.png")'
METAL = 'read(corpus / "materials/rusty_metal/albedo.jpg")'
MOSS = 'read(corpus / "textures/large_moss.jpg")[:1024, :1024]'
MATERIAL = 'tx.Material(corpus / "materials/rusty_metal")'
OLIVES = 'read(corpus / "textures/olives.png")'
SPHERE = f'{OLIVES}, __import__("trimesh").creation.icosphere(4)'
BASKET = 'read(corpus / "textures/basket.png")'
RIVER = 'corpus / "video/river_shallows.mp4"'
GUIDES = ("fullgi", "dirdif", "indirb")
WEI = 'tx.methods.Neighborhood(size=5, levels=4, order="scanline", coherent=False, edges=False)'

# The work is given as source, so that a fresh process can run it and measure its memory.
JOBS = {
    "chickpeas to 1024²": (CHICKPEAS, "tx.synthesize(x, (1024, 1024), rng=1)", 1 / 5),
    "The same, quilting": (
        CHICKPEAS,
        'tx.synthesize(x, (1024, 1024), method="quilting", rng=1)',
        1 / 4,
    ),
    "rusty_metal albedo, 1024² to 4096²": (METAL, "tx.synthesize(x, (4096, 4096), rng=1)", 5),
    "`make_tileable`, 1024²": (MOSS, "tx.make_tileable(x, rng=1)", 1 / 5),
    "`redo`, 64² of a tileable 2048²": (
        f"tx.synthesize({CHICKPEAS}, (2048, 2048), tileable=True, rng=1), "
        '__import__("numpy").pad([[True] * 64] * 64, 992)',
        "x[0].redo(x[1], rng=2)",
        1 / 10,
    ),
    "Sixteen tiles of 512² from chickpeas": (CHICKPEAS, "tx.make_tileset(x, 512, rng=1)", 1),
    "Sixteen tiles of 512², three maps": (MATERIAL, "tx.make_tileset(x, 512, rng=1)", 1),
    "Three maps, 1024² to a tileable 2048²": (
        MATERIAL,
        "tx.synthesize(x, (2048, 2048), tileable=True, rng=1).material",
        2,
    ),
    "Neighborhood search, 300² to 512²": (
        'read(corpus / "textures/pool_water.jpg")',
        'tx.synthesize(x, (512, 512), method="neighborhood", rng=1)',
        1,
    ),
    "Wei's setting, 128² to 200²": (
        'read(corpus / "textures/pebbles_green.png")',
        f"tx.synthesize(x, (200, 200), method={WEI}, tileable=True, rng=1)",
        1 / 6,
    ),
    "Growing, 64² to 192², 9x9": (
        'read(corpus / "textures/pebbles_green.png")[:64, :64]',
        "tx.synthesize(x, (192, 192), method=tx.methods.Growing(window=9, exact=True), rng=1)",
        1.5,
    ),
    "Optimization, 128² to 256²": (
        OLIVES,
        'tx.synthesize(x, (256, 256), method="optimization", rng=1)',
        1 / 2,
    ),
    "A 64² hole in 24 megapixels": (
        f"np.tile({MOSS}[:1000, :1000], (4, 6, 1)), np.pad(np.ones((64, 64), bool), "
        "((1968,), (2968,)))",
        "tx.inpaint(*x, rng=1)",
        1 / 3,
    ),
    "Analogy, arch_by_numbers": (
        '[read(corpus / f"analogies/arch_by_numbers/{n}.png") for n in ("a", "a_prime", "b")]',
        "tx.analogy(*x, rng=1)",
        1 / 2,
    ),
    "Analogy, stylit_guides with three guides": (
        '{path.stem: read(path) for path in (corpus / "analogies/stylit_guides").iterdir()}',
        f'tx.analogy([x["source_" + n] for n in {GUIDES}], x["source_style"], '
        f'[x["target_" + n] for n in {GUIDES}], rng=1)',
        1.5,
    ),
    "Loop of fountain, from its file": ('corpus / "video/fountain.avi"', "tx.video.loop(x)", 3),
    "Loop of fire_pot (720p), from its file": (
        'corpus / "video/fire_pot.avi"',
        "tx.video.loop(x)",
        12,
    ),
    "A 170x116 clip to a loop of 210x160x120": (
        f"tx.io.read_video({RIVER}, crop=(200, 230, 116, 170))",
        "tx.video.synthesize(x, (120, 160, 210), loop=True, rng=1)",
        10,
    ),
    "Wei's clip, 150x112x32 to 64 frames": (
        f"tx.io.read_video({RIVER}, crop=(200, 230, 112, 150), stop=32)",
        'tx.video.synthesize(x, (64, 112, 150), method="neighborhood", loop=True, rng=1)',
        10,
    ),
    "Removing the boat, from files": (
        '[corpus / f"video/boat_river{n}.mp4" for n in ("", "_mask")]',
        "tx.video.inpaint(*x, rng=1)",
        10,
    ),
    "Removing the rider, from files": (
        '[corpus / f"video/bmx_trees{n}" for n in ("", "_mask")]',
        "tx.video.inpaint(*x, rng=1)",
        2,
    ),
    "Removing the swan, from files": (
        '[corpus / f"video/swan_moving_camera{n}.mp4" for n in ("", "_mask")]',
        "tx.video.inpaint(*x, rng=1)",
        35,
    ),
    "Painting 10 frames of 960x540, from files": (
        '[corpus / "stylize" / name for name in ("frames", "keys")]',
        "tx.video.stylize(*x, rng=1)",
        3,
    ),
    "A flowing clip, 128x128x32": (
        RIVER,
        'tx.flow.animate_video(x, tx.flow.field("rotate", (128, 128)), 32, rng=1)',
        15,
    ),
    "A sphere of 24,576 vertices": (SPHERE, "tx.mesh.synthesize(*x, vertices=24_576, rng=1)", 1),
    "A sphere of 256,000 vertices": (SPHERE, "tx.mesh.synthesize(*x, vertices=256_000, rng=1)", 10),
    "Unwrapping the bunny and baking 2048²": (
        f'tx.mesh.synthesize({OLIVES}, corpus / "meshes/bunny_holes.obj", rng=1)',
        "x.bake(2048)",
        3,
    ),
    "A solid of 64³": (OLIVES, "tx.solid(x, 64, rng=1)", 4),
    "A solid of 128³": (OLIVES, "tx.solid(x, 128, rng=1)", 35),
    "Endless: analysis of 192²": (BASKET, "tx.Endless(x, rng=1)", 1),
    "Endless: a 2048² window": (
        f"tx.Endless({BASKET}, rng=1), iter(range(0, 2**40, 2**20))",  # never a cached place
        "x[0].window((next(x[1]), 0), 2048)",
        1,
    ),
    "Endless: 16384² to a BigTIFF": (
        f'tx.Endless({BASKET}, rng=1), __import__("tempfile").TemporaryDirectory()',
        'x[0].write(f"{x[1].name}/large.tif", 16384)',
        None,
    ),
    "walk_xyz to 10,640 frames, from its file": (
        'corpus / "motion/walk_xyz.bvh"',
        "tx.motion.synthesize(x, 10_640, rng=1)",
        1 / 2,
    ),
}


@pytest.mark.parametrize("name", JOBS)
def test_job(record, corpus, unit, name):
    load, work, target = JOBS[name]
    seconds, megabytes = measure(corpus, load, work)
    record(name, seconds, "G", unit, target, f"{megabytes:.0f} MB")


@pytest.mark.parametrize("side", [1024, 4096])
def test_two_workers(record, corpus, side):
    (one, _), (two, megabytes) = (
        measure(corpus, CHICKPEAS, f"tx.synthesize(x, ({side}, {side}), rng=1, workers={count})")
        for count in (1, 2)
    )
    name = f"Two workers, chickpeas to {side}²"
    record(name, two, "one worker", one, 1 / 1.6, f"{megabytes:.0f} MB")


def test_flow_frame(compare, corpus, unit):
    field = tx.flow.field("sink", (256, 256), speed=2)
    frames = tx.flow.generate(corpus / "textures/olives.png", field, 99, rng=1)
    next(frames), next(frames)  # the first frame is a whole synthesis, and the second builds trees
    frame = compare("One 256² flow frame", lambda: next(frames), "G", unit, 1 / 20, rounds=10)
    assert frame.shape == (256, 256, 3)


def test_inpaint(compare, corpus, unit):
    masks = sorted((corpus / "inpaint").glob("*_mask.png"))
    images = [next(mask.parent.glob(mask.name.replace("_mask.png", ".*"))) for mask in masks]
    pairs = [tuple(map(tx.io.read_image, pair)) for pair in zip(images, masks, strict=True)]
    peer = sum(gmic_inpaint(*pair)[1] for pair in pairs)
    results = compare(
        "Six holes in photographs",
        lambda: [tx.inpaint(*pair, rng=1) for pair in pairs],
        "G'MIC",
        peer,
        1 / 3,
    )
    assert len(results) == 6
