"""Corners of graph cut's settings, beside the default at the same size."""

import time
import timeit

import numpy as np
import pytest

import texsynx as tx
from texsynx.methods import GraphCut

pytestmark = pytest.mark.filterwarnings("ignore:.*exact=True keeps it")

LIMIT = 20
SIDES = [512, 2048]
TURNS = ("mirror", "rotate")


def band(shape):
    mask = np.zeros(shape[:2], bool)
    mask[60:90, 40:200] = True
    return mask


CORNERS = {
    "a thin exemplar": lambda x: {"exemplar": x[:10]},
    "a tight mask with transforms": lambda x: {"usable": band(x.shape), "transforms": TURNS},
    "a small scale": lambda x: {"scale": 1 / 16},
    "a large scale with transforms": lambda x: {"scale": 16, "transforms": TURNS},
    "every scale with transforms": lambda x: {"scale": (1 / 16, 16), "transforms": TURNS},
    "many transforms": lambda x: {"transforms": (*TURNS, "scale", "rotate:30", "rotate:60")},
    "patch=10": lambda x: {"method": GraphCut(patch=10)},
    "patch=2": lambda x: {"method": GraphCut(patch=2)},
    "patch=20, overlap=19": lambda x: {"method": GraphCut(patch=20, overlap=19)},
}


@pytest.fixture(scope="module")
def chickpeas(corpus):
    return tx.io.read_image(corpus / "textures/chickpeas.png")


def default_seconds(exemplar, side):
    return min(timeit.repeat(lambda: tx.synthesize(exemplar, (side, side), rng=1), number=1))


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", CORNERS)
def test_corner(compare, chickpeas, name, side):
    given = {"exemplar": chickpeas, "shape": (side, side), "rng": 1} | CORNERS[name](chickpeas)
    usual = default_seconds(chickpeas, side)
    work = f"Corner: {name}, to {side}²"
    compare(work, lambda: tx.synthesize(**given), "the default", usual, LIMIT, rounds=1)


def random_settings(exemplar, rng):
    """Valid arguments. `exact`, `trials` and `refine` are left out, as they ask for more work."""

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    rows, columns = (one_of(n, n, int(log_uniform(8, n))) for n in exemplar.shape[:2])
    usable = np.zeros((rows, columns), bool)
    usable[: int(log_uniform(8, rows + 1)), -int(log_uniform(8, columns + 1)) :] = True
    patch = one_of(None, int(log_uniform(2, min(rows, columns))))
    scales = [log_uniform(1 / 16, 16) for _ in range(2)]
    names = ["mirror", "rotate", "scale", "rotate:30", "scale:3"]
    method = GraphCut(
        patch=patch,
        overlap=one_of(None, int(rng.integers(1, max(patch or 60, 2)))),
        placement=one_of("auto", "auto", "subpatch", "entire", "random"),
        cost=one_of("gradient", "plain"),
        k=one_of(0, 0.1),
        blend=one_of("feather", "feather", "spline", "none"),
    )
    return {
        "exemplar": exemplar[:rows, :columns],
        "method": method,
        "usable": one_of(None, None, usable),
        "tileable": one_of(False, True),
        "scale": one_of(None, None, scales[0], scales),
        "transforms": [name for name in names if rng.random() < 0.25],
    }


def timed_settings(exemplar, side, seeds):
    """The seconds and the arguments of each that is not refused."""
    for seed in seeds:
        given, start = random_settings(exemplar, np.random.default_rng(seed)), time.perf_counter()
        try:
            tx.synthesize(shape=(side, side), rng=1, **given)
        except tx.InputError:
            continue
        yield time.perf_counter() - start, given


@pytest.mark.parametrize(("side", "count"), [(512, 150), (1024, 40)])
def test_the_slowest_of_random_settings(compare, chickpeas, side, count):
    _, given = max(timed_settings(chickpeas, side, range(count)), key=lambda pair: pair[0])
    compare(
        f"Corner: the slowest of {count} random settings, to {side}²",
        lambda: tx.synthesize(shape=(side, side), rng=1, **given),
        "the default",
        default_seconds(chickpeas, side),
        LIMIT,
        rounds=1,
    )
