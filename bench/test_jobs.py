"""Each job at its defaults, against G or a peer."""

import shutil

import pytest

import texsynx as tx
from peers import gmic_inpaint
from processes import measured
from workloads import JOBS


@pytest.mark.parametrize("name", JOBS)
def test_job(compare_apart, unit, name):
    load, work, target = JOBS[name]
    rounds = 1 if target is None or target >= 1.5 else 3 if target > 0.3 else 9
    compare_apart(name, load, work, "G", unit, target, rounds=rounds)


def test_a_batch(compare_apart, corpus):
    load = (
        'pathlib.Path("in").mkdir(), [tx.io.write_image(f"in/{n}.jpg", '
        'read(corpus / "photos/floral_carpet.jpg")[9 * n :, 7 * n :][:300, :400]) '
        "for n in range(50)]"
    )
    single = measured(corpus, load, 'command("synth in/0.jpg --size 512 -o out.jpg")', 3).seconds
    work = 'command("synth in --each --size 512 -o out")'
    compare_apart(
        "A batch of 50 photographs", load, work, "50 commands", 50 * single, 1 / 3, rounds=1
    )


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
    peer = shutil.which("gmic") and sum(gmic_inpaint(*pair)[1] for pair in pairs)
    results = compare(
        "Six holes in photographs",
        lambda: [tx.inpaint(*pair, rng=1) for pair in pairs],
        "G'MIC",
        peer,
        1 / 3,
    )
    assert len(results) == len(masks)
