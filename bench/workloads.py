"""Each job's input, its work, and the most that it should take in G."""

CHICKPEAS = 'read(corpus / "textures/chickpeas.png")'
METAL = 'read(corpus / "materials/rusty_metal/albedo.jpg")'
MOSS = 'read(corpus / "textures/large_moss.jpg")[:1024, :1024]'
MATERIAL = 'tx.Material(corpus / "materials/rusty_metal")'
OLIVES = 'read(corpus / "textures/olives.png")'
SPHERE = f'{OLIVES}, __import__("trimesh").creation.icosphere(4)'
BASKET = 'read(corpus / "textures/basket.png")'
RIVER = 'corpus / "video/river_shallows.mp4"'
TWELVE_MEGAPIXELS = (
    '__import__("PIL.Image").Image.open(corpus / "photos/decking.jpg").resize((3000, 4000), 1)'
    '.save("large.jpg", quality=92)'
)
GUIDES = ("fullgi", "dirdif", "indirb")
WEI = 'tx.methods.Neighborhood(size=5, levels=4, order="scanline", coherent=False, edges=False)'

# The work is given as source, so that a fresh process can run it and measure its memory.
JOBS = {
    "chickpeas to 1024²": (CHICKPEAS, "tx.synthesize(x, (1024, 1024), rng=1)", 0.04),
    "The same, quilting": (
        CHICKPEAS,
        'tx.synthesize(x, (1024, 1024), method="quilting", rng=1)',
        1 / 4,
    ),
    "rusty_metal albedo, 1024² to 4096²": (METAL, "tx.synthesize(x, (4096, 4096), rng=1)", 0.3),
    "The same as a command, from JPEG to PNG": (
        'corpus / "materials/rusty_metal/albedo.jpg"',
        'command("synth {} --size 4096 --seed 1 -o out.png", x)',
        0.8,
    ),
    "`synth --photo`, decking to a tileable 2048²": (
        'corpus / "photos/decking.jpg"',
        'command("synth {} --photo --size 2048 --tileable --seed 1 -o out.png", x)',
        2,
    ),
    "`prepare`, 12 megapixels from a file": (TWELVE_MEGAPIXELS, 'tx.prepare("large.jpg")', 1),
    "`material`, 12 megapixels to 2048² files": (
        TWELVE_MEGAPIXELS,
        'command("material large.jpg --size 2048 --seed 1 -o floor")',
        3,
    ),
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
        0.15,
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
        0.1,
    ),
    "A 64² hole in 24 megapixels": (
        f"np.tile({MOSS}[:1000, :1000], (4, 6, 1)), np.pad(np.ones((64, 64), bool), "
        "((1968,), (2968,)))",
        "tx.inpaint(*x, rng=1)",
        0.04,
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
        1,
    ),
    "The same as a command, streamed to an MP4": (
        'corpus / "video/fire_pot.avi"',
        'command("loop {} -o out.mp4", x)',
        None,
    ),
    "A 170x116 clip to a loop of 210x160x120": (
        f"tx.io.read_video({RIVER}, crop=(200, 230, 116, 170))",
        "tx.video.synthesize(x, (120, 160, 210), loop=True, rng=1)",
        10,
    ),
    "Wei's clip, 150x112x32 to 64 frames": (
        f"tx.io.read_video({RIVER}, crop=(200, 230, 112, 150), stop=32)",
        'tx.video.synthesize(x, (64, 112, 150), method="neighborhood", loop=True, rng=1)',
        1.5,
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
    "Tracking the rider, from files": (
        '[corpus / f"video/bmx_trees{n}" for n in ("", "_mask")]',
        "tx.video.track(x[0], {0: min(x[1].iterdir())})",
        None,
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
        1,
    ),
    "A sphere of 24,576 vertices": (SPHERE, "tx.mesh.synthesize(*x, vertices=24_576, rng=1)", 1),
    "A sphere of 256,000 vertices": (
        SPHERE,
        "tx.mesh.synthesize(*x, vertices=256_000, rng=1)",
        1.5,
    ),
    "`mesh`, a house with a 1k material to a 2048² GLB": (
        'corpus / "materials/castle_brick", __import__("buildings").house().export("house.obj")',
        'command("mesh {} house.obj --size 2048 --seed 1 -o house.glb", x[0])',
        3,
    ),
    "Unwrapping the bunny and baking 2048²": (
        f'tx.mesh.synthesize({OLIVES}, corpus / "meshes/bunny_holes.obj", rng=1)',
        "x.bake(2048)",
        3,
    ),
    "A solid of 64³": (OLIVES, "tx.solid(x, 64, rng=1)", 4),
    "A solid of 128³": (OLIVES, "tx.solid(x, 128, rng=1)", 3),
    "Endless: analysis of 192²": (BASKET, "tx.Endless(x, rng=1)", 1),
    "Endless: a 2048² window": (
        f"tx.Endless({BASKET}, rng=1), iter(range(0, 2**40, 2**20))",  # never a cached place
        "x[0].window((next(x[1]), 0), 2048)",
        0.2,
    ),
    "Endless: 8192² to a BigTIFF": (
        f"tx.Endless({BASKET}, rng=1)",
        'x.write("large.tif", 8192)',
        None,
    ),
    "walk_xyz to 10,640 frames, from its file": (
        'corpus / "motion/walk_xyz.bvh"',
        "tx.motion.synthesize(x, 10_640, rng=1)",
        1 / 2,
    ),
}
