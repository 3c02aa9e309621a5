"""One small, good call of every public function, class and method."""

import functools
import inspect

import numpy as np
from scipy import sparse

import texsynx as tx
from patterns import middle_hole, ripples, sheet_mesh, wanderer

IMAGE = tx.samples.load("tissue")[:24, :28]
GREY = tx.samples.load("gravel")[:48, :48]
HOLE, CLIP = middle_hole((24, 28), 6), ripples((12, 32, 32))
FIELD, LINE = np.ones((16, 16, 2)), np.arange(6)
MARKERS = np.sin(np.arange(30)[:, None, None] / 2 + np.arange(12).reshape(4, 3))
WEATHER = np.array([[0.3, 0.7], [0.5, 0.5]])
MATRIX = sparse.identity(256, format="csr")


@functools.cache
def made(name):
    function, arguments = CALLS[name]
    return function(**arguments)


def of(name, method):
    """A method of what another call returns."""

    def call(**arguments):
        return getattr(made(name), method)(**arguments)

    call.target = lambda: getattr(made(name), method)
    return call


def used_as_method(options):
    def call(**arguments):
        return tx.synthesize(IMAGE, (16, 18), method=options(**arguments), rng=1)

    call.target = lambda: options
    return call


def used_as_control(control):
    def call(**arguments):
        return tx.synthesize(
            IMAGE, (16, 16), method=tx.methods.Optimization(control=control(**arguments))
        )

    call.target = lambda: control
    return call


def reloaded(kind, name):
    def call(**arguments):
        saved = made(name)
        getattr(saved, "source", saved).save("saved.npz")
        return kind.load(**arguments)

    call.target = lambda: kind.load
    return call


FUNCTIONS = {
    "synthesize": {"exemplar": IMAGE, "shape": (20, 30), "usable": np.ones((24, 28), bool)},
    "make_tileable": {"image": IMAGE},
    "make_tileset": {"exemplar": IMAGE, "size": 16},
    "merge": {"images": [IMAGE, IMAGE], "offsets": [(0, 0), (3, 9)]},
    "inpaint": {"image": IMAGE, "mask": HOLE},
    "extend": {"image": IMAGE, "pad": 2},
    "transfer": {"exemplar": IMAGE, "target": GREY[:20, :20]},
    "analogy": {"a": IMAGE, "a_prime": IMAGE[::-1], "b": IMAGE[:16]},
    "upscale": {"image": IMAGE[:9, :9], "factor": 2, "exemplar": IMAGE},
    "mix": {"exemplars": [IMAGE, IMAGE], "shape": (16, 16), "weights": [1, FIELD[..., 0]]},
    "solid": {"views": [IMAGE, None, IMAGE], "shape": (4, 5, 6)},
    "prepare": {"photo": GREY, "corners": [(8, 4), (40, 6), (44, 42), (3, 40)]},
    "build_info": {},
    "Endless": {"exemplar": IMAGE},
    "Material": {"maps": {"albedo": IMAGE}},
    "flow.field": {"kind": "stream", "shape": (24, 28), "obstacles": HOLE},
    "flow.animate": {"exemplar": IMAGE, "field": FIELD, "frames": 2},
    "flow.generate": {"exemplar": IMAGE, "field": FIELD, "frames": 2},
    "estimate_maps": {"photo": IMAGE},
    "export_material": {"material": IMAGE, "folder": "exported", "engine": "godot"},
    "make_material": {"photo": IMAGE, "shape": (24, 24)},
    "flow.animate_video": {"clip": CLIP, "field": FIELD, "frames": 4, "turn": False},
    "io.Video": {"source": CLIP},
    "io.read_image": {"path": tx.samples.path("gravel")},
    "io.read_flow": {"path": "field.npy"},
    "io.read_video": {"path": "clip.gif"},
    "io.write_image": {"path": "out.png", "image": IMAGE},
    "io.write_video": {"path": "out.mp4", "frames": CLIP},
    "kernels.TSVQ": {"vectors": GREY, "leaf_size": 4},
    "kernels.GridSystem": {"shape": (4, 4), "diagonal": np.ones((4, 4))},
    "kernels.cg": {"matrix": MATRIX, "rhs": np.ones(256), "x0": np.zeros(256)},
    "kernels.grid_cut": {"weights": [LINE[1:]], "source": LINE, "sink": LINE[::-1]},
    "kernels.min_cut": {
        "edges": LINE.reshape(3, 2),
        "capacities": LINE.reshape(3, 2),
        "source": LINE,
        "sink": LINE[::-1],
    },
    "kernels.ssd": {"image": IMAGE, "template": IMAGE[:5, :6], "weights": np.ones((5, 6))},
    "markov.Chain": {"matrix": WEATHER},
    "markov.Chain.fit": {"sequence": LINE % 3},
    "markov.text": {"corpus": "a b a c a b", "length": 9},
    "mesh.synthesize": {"exemplar": IMAGE, "mesh": sheet_mesh(3), "vertices": 200},
    "mesh.carve": {"solid": CLIP, "mesh": sheet_mesh(3), "vertices": 200},
    "metrics.report": {"exemplar": GREY, "output": GREY.T},
    "motion.Clip": {"source": MARKERS},
    "motion.synthesize": {"clip": MARKERS, "frames": 40, "loop": True},
    "samples.load": {"name": "gravel"},
    "samples.names": {},
    "samples.path": {"name": "gravel"},
    "video.Sprite": {"clip": wanderer(60)[0], "directions": 4},
    "video.VideoTexture": {"clip": CLIP},
    "video.camera_motion": {"clip": CLIP[:3], "mask": middle_hole((32, 32), 4)},
    "video.inpaint": {"clip": CLIP, "mask": middle_hole((32, 32), 4), "camera": "still"},
    "video.loop": {"clip": CLIP},
    "video.stylize": {"clip": CLIP[:3], "keyframes": {1: CLIP[5]}},
    "video.track": {"clip": CLIP[:3], "masks": {1: middle_hole((32, 32), 8)}},
    "video.synthesize": {"clip": CLIP, "shape": (16, 32, 36)},
}
METHODS = {
    "synthesize": {"apply": {"other": IMAGE}, "explain": {}, "save": {"path": "out.png"}},
    "make_tileset": {
        "lay": {"rows": 2, "columns": 3},
        "pick": {"rows": 2, "columns": 3},
        "save": {"folder": "tiles"},
    },
    "prepare": {"apply": {"other": GREY}, "explain": {}, "save": {"path": "flat.png"}},
    "Endless": {
        "apply": {"other": IMAGE},
        "sample": {"points": LINE.reshape(3, 2)},
        "window": {"corner": (0, 0), "shape": (4, 4)},
        "to_dask": {"shape": (4, 4)},
        "save": {"path": "out.npz"},
        "write": {"path": "out.tif", "shape": (4, 4)},
    },
    "Material": {"save": {"folder": "maps"}, "with_maps": {"maps": {"albedo": GREY}}},
    "flow.animate": {"save": {"path": "out.gif"}},
    "io.Video": {"pick": {"numbers": [2, 0]}, "read": {}},
    "kernels.TSVQ": {"query": {"queries": GREY, "mask": GREY > 99}},
    "markov.Chain": {"predict": {"history": 0}, "sample": {"length": 5}, "stationary": {}},
    "mesh.synthesize": {
        "bake": {"size": 16},
        "displace": {"amount": 0.1},
        "preview": {"size": 16},
        "save": {"path": "out.ply"},
    },
    "motion.Clip": {"preview": {}, "positions": {}, "save": {"path": "out.npy"}},
    "video.Sprite": {
        "follow": {"path": np.array([(20, 20), (30, 40)]), "frames": 5},
        "steer": {"position": (20, 20)},
    },
    "video.VideoTexture": {"play": {"frames": 9}, "loops": {}, "matrices": {}, "explain": {}},
}
CALLS = (
    {
        name: (functools.reduce(getattr, name.split("."), tx), given)
        for name, given in FUNCTIONS.items()
    }
    | {
        f"{name}().{key}": (of(name, key), given)
        for name, each in METHODS.items()
        for key, given in each.items()
    }
    | {
        f"methods.{name}": (used_as_method(getattr(tx.methods, name)), {})
        for name in tx.methods.__all__
    }
    | {
        "control.SoftConstraint": (
            used_as_control(tx.control.SoftConstraint),
            {"target": IMAGE[:16, :16], "weight": FIELD[..., 0]},
        ),
        "control.Quadratic": (used_as_control(tx.control.Quadratic), {"matrix": MATRIX}),
        "SourceMap.load": (reloaded(tx.SourceMap, "synthesize"), {"path": "saved.npz"}),
        "Endless.load": (reloaded(tx.Endless, "Endless"), {"path": "saved.npz"}),
    }
)


def write_inputs():
    np.save("field.npy", FIELD)
    tx.io.write_video("clip.gif", CLIP[:3])


def all_arguments(name):
    """The good arguments, and the default of every other."""
    function, given = CALLS[name]
    parameters = inspect.signature(getattr(function, "target", lambda: function)()).parameters
    defaults = {
        key: each.default for key, each in parameters.items() if each.default is not each.empty
    }
    return defaults | ({"rng": 1} if "rng" in defaults else {}) | given
