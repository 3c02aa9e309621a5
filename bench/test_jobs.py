"""Each job at its defaults, from arrays to arrays, against G."""

import subprocess
import sys

import pytest

import texsynx as tx
from peers import gmic_inpaint

CHICKPEAS = 'read(corpus / "textures/chickpeas.png")'
METAL = 'read(corpus / "materials/rusty_metal/albedo.jpg")'
MOSS = 'read(corpus / "textures/large_moss.jpg")[:1024, :1024]'
MATERIAL = 'tx.Material(corpus / "materials/rusty_metal")'
GUIDES = ("fullgi", "dirdif", "indirb")
WEI = 'tx.methods.Neighborhood(size=5, levels=4, order="scanline", coherent=False, edges=False)'

# The work is given as source, so that a fresh process can repeat it to measure its memory.
JOBS = {
    "chickpeas to 1024²": (CHICKPEAS, "tx.synthesize(x, (1024, 1024), rng=1)", 1 / 3),
    "The same, one worker": (CHICKPEAS, "tx.synthesize(x, (1024, 1024), rng=1, workers=1)", None),
    "The same, quilting": (
        CHICKPEAS,
        'tx.synthesize(x, (1024, 1024), method="quilting", rng=1)',
        1 / 4,
    ),
    "rusty_metal albedo, 1024² to 4096²": (METAL, "tx.synthesize(x, (4096, 4096), rng=1)", 5),
    "`make_tileable`, 1024²": (MOSS, "tx.make_tileable(x, rng=1)", 1 / 5),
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
        'read(corpus / "textures/olives.png")',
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
}

PRELUDE = (
    "import pathlib, numpy as np, texsynx as tx; "
    "read = tx.io.read_image; corpus = pathlib.Path({!r})"
)
PEAK = "print(pathlib.Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0])"


def peak_memory(program):
    if sys.platform != "linux":
        return ""
    done = subprocess.run(
        [sys.executable, "-c", f"{program}; {PEAK}"], capture_output=True, check=True
    )
    return f"{int(done.stdout) * 1024 / 1e6:.0f} MB"


@pytest.mark.parametrize("name", JOBS)
def test_job(compare, corpus, unit, name):
    load, work, target = JOBS[name]
    setup, scope = f"{PRELUDE.format(str(corpus))}; x = {load}", {}
    exec(setup, scope)
    memory = peak_memory(f"{setup}; {work}")
    result = compare(name, lambda: eval(work, scope), "G", unit, target, note=memory)
    assert isinstance(result, tx.Result | tx.Material)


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
