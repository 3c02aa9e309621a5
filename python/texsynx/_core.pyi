"""The C++ core. Grids have three axes, and channels as a fourth."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]

class Cutter:
    exact: ClassVar[Cutter]
    banded: ClassVar[Cutter]
    path: ClassVar[Cutter]

class Goal:
    fill: ClassVar[Goal]
    fill_in_step: ClassVar[Goal]
    improve: ClassVar[Goal]
    extend: ClassVar[Goal]
    replace: ClassVar[Goal]
    place: ClassVar[Goal]

class SweepSettings:
    def __init__(
        self,
        *,
        channels: int,
        levels: int,
        candidates: int,
        blind: bool,
        nearby: bool,
        samples: int,
        side: Sequence[int],
        overhang: Sequence[int],
        temperature: float,
        balance: float,
        waves: Sequence[tuple[Sequence[float], float]],
        too_close: int,
        cutter: Cutter,
        gradient_floor: int,
        convexity: float,
        overlap: Sequence[int],
        trials: int,
        tolerance: float,
        seed: int,
    ) -> None: ...

class PatchSweep:
    def __init__(
        self,
        atlas: _Array,
        usable: _Array,
        phases: _Array | None,
        source: _Array,
        pins: _Array | None,
        wanted: _Array | None,
        first_guide: int,
        wrap: Sequence[bool],
        settings: SweepSettings,
        workers: int,
    ) -> None: ...
    def place(
        self,
        windows: _Array,
        covers: _Array,
        forced: _Array,
        sources: _Array,
        goal: Goal,
        /,
    ) -> _Array: ...
    def work(self) -> dict[str, int]: ...
    def turns(self, windows: _Array, covers: _Array, /) -> _Array: ...
    def sum_seams(self, block: Sequence[int], power: int, /) -> _Array: ...

def release_free_memory() -> None: ...
def compiler() -> str: ...
def simd_name() -> str: ...
def available_simd_names() -> list[str]: ...
def min_cut(ends: _Array, capacities: _Array, excess: _Array, /) -> tuple[int, _Array]: ...
def grid_cut(weights: Sequence[_Array], excess: _Array, exact: bool, /) -> tuple[int, _Array]: ...
def ssd(
    image: _Array, pattern: _Array, weights: _Array | None, partial: bool, workers: int, /
) -> _Array: ...
def assign_waves(windows: _Array, shape: Sequence[int], wrap: Sequence[bool], /) -> _Array: ...
def render(
    atlas: _Array,
    usable: _Array,
    source: _Array,
    frozen: _Array | None,
    wrap: Sequence[bool],
    sigma: float,
    alpha: bool,
    workers: int,
    /,
) -> _Array: ...
def block_means(grid: _Array, block: int, /) -> _Array: ...
def filter_png_rows(rows: _Array, pixel_bytes: int, /) -> _Array: ...
def limit_slope(grid: _Array, slope: float) -> None: ...
def blur(grid: _Array, sigma: Sequence[float], workers: int) -> None: ...
def resample(
    grid: _Array, to_source: Sequence[Sequence[float]], shape: Sequence[int], workers: int, /
) -> _Array: ...

LANES: int

class TreeSettings:
    def __init__(
        self,
        *,
        branching: int,
        leaf_size: int,
        codebook: int,
        threshold: float,
        training: int,
        seed: int,
    ) -> None: ...

class VectorSearch:
    def __init__(
        self, vectors: _Array, settings: TreeSettings, components: int, workers: int, /
    ) -> None: ...
    def leaves(self) -> int: ...
    def query(
        self, queries: _Array, weights: _Array | None, leaves: int, workers: int, /
    ) -> tuple[_Array, _Array]: ...

class NeighborhoodSearch:
    def __init__(
        self,
        level: _Array,
        parent: _Array | None,
        stencil: _Array | None,
        parent_stencil: _Array | None,
        allowed: _Array,
        channels: int,
        leaves: int,
        tree: TreeSettings,
        tree_radius: int,
        coherent: bool,
        coherence: float,
        thorough: bool,
        max_indexed: int,
        tree_spacing: int,
        workers: int,
        /,
    ) -> None: ...

class Growth:
    def __init__(
        self,
        search: NeighborhoodSearch,
        source: _Array,
        colors: _Array,
        wrap: Sequence[bool],
        errors: _Array,
        written: int,
        tolerance: float,
        seed: int,
        workers: int,
    ) -> None: ...
    def grow_ring(self, threshold: float, /) -> tuple[int, int, float]: ...

def priority_fill(
    search: NeighborhoodSearch,
    source: _Array,
    colors: _Array,
    errors: _Array,
    written: int,
    color_channels: int,
    tolerance: float,
    seed: int,
) -> int: ...
def pixel_pass(
    searches: Sequence[NeighborhoodSearch],
    matches: _Array,
    weights: _Array | None,
    bias: _Array | None,
    colors: _Array,
    parent: _Array | None,
    wrap: Sequence[bool],
    errors: _Array,
    written: int,
    order: _Array,
    group_ends: Sequence[int],
    from_copy: bool,
    seed: int,
    workers: int,
) -> int: ...
def solve(
    mass: _Array | None,
    weights: Sequence[_Array | None],
    csr: tuple[_Array, _Array, _Array] | None,
    rhs: _Array,
    x: _Array,
    tolerance: float,
    most_iterations: int,
    workers: int,
    /,
) -> tuple[int, float]: ...
def vote(
    exemplar: _Array,
    falloff: _Array,
    corners: _Array,
    matches: _Array,
    weights: _Array,
    shape: Sequence[int],
    workers: int,
    /,
) -> _Array: ...
def multiply(csr: tuple[_Array, _Array, _Array], x: _Array, workers: int, /) -> _Array: ...
def fit_basis(functions: _Array, images: _Array, prior: _Array, forces: _Array, /) -> _Array: ...
def agree(
    sums: _Array, slopes: Sequence[_Array], present: _Array | None, workers: int, /
) -> _Array: ...
def read_taps(grid: _Array, corners: _Array, taps: _Array, workers: int, /) -> _Array: ...
def match_windows(
    exemplar: _Array,
    bias: _Array,
    exemplar_terms: _Array | None,
    window_terms: _Array | None,
    candidates: _Array,
    slides: int,
    falloff: _Array,
    corners: _Array,
    output: _Array,
    known: _Array | None,
    workers: int,
    /,
) -> tuple[_Array, _Array]: ...
def warp(grid: _Array, places: _Array, workers: int, /) -> _Array: ...
def warp_perspective(
    image: _Array,
    to_source: Sequence[Sequence[float]],
    outside: _Array,
    nearest: bool,
    shape: Sequence[int],
    workers: int,
    /,
) -> _Array: ...
def retile(
    points: _Array, faces: _Array, count: int, workers: int, /
) -> tuple[_Array, _Array, _Array]: ...
def rasterize(
    points: _Array, faces: _Array, height: int, width: int, margin: float, /
) -> tuple[_Array, _Array, int]: ...

class Surface:
    def __init__(self, points: _Array, faces: _Array, workers: int, /) -> None: ...
    def orient(
        self,
        start: _Array | None,
        guide: _Array | None,
        symmetry: int,
        sweeps: int,
        workers: int,
        /,
    ) -> None: ...
    def frames(self) -> _Array: ...
    def flatten(self, vertex: int, radius: float, /) -> tuple[_Array, _Array]: ...
    def spreading_order(self) -> _Array: ...
    def search(
        self,
        search: NeighborhoodSearch,
        bias: _Array | None,
        sources: _Array,
        inherited: _Array,
        order: _Array,
        wave: int,
        seed: int,
        workers: int,
        /,
    ) -> tuple[_Array, float]: ...
    def trace(
        self, sources: _Array, points: _Array, normals: _Array, workers: int, /
    ) -> _Array: ...

class Plane:
    def __init__(
        self,
        features: _Array,
        seed: int,
        block: int,
        candidates: int,
        jump_cost: int,
        waves: Sequence[Sequence[int]],
        similar: Sequence[tuple[int, _Array]],
    ) -> None: ...
    def blurred(self, level: int) -> _Array: ...
    def choose_blocks(self, round: int, corner: Sequence[int], cells: _Array) -> _Array: ...
    def start(
        self,
        level: int,
        corner: Sequence[int],
        size: Sequence[int],
        blocks_corner: Sequence[int],
        blocks: _Array,
    ) -> _Array: ...
    def upsample(
        self,
        level: int,
        corner: Sequence[int],
        size: Sequence[int],
        parent_corner: Sequence[int],
        parent: _Array,
    ) -> _Array: ...
    def correct(
        self, level: int, parities: Sequence[int], corner: Sequence[int], cells: _Array
    ) -> _Array: ...
    def feather(self, cells: _Array) -> tuple[_Array, _Array]: ...

def offset_errors(
    cells: _Array,
    counts: _Array,
    slack: _Array,
    block: int,
    source: _Array,
    usable: _Array,
    anchors: _Array,
    weights: _Array,
    workers: int,
) -> tuple[_Array, _Array]: ...
def cut_labels(
    cells: _Array,
    slack: _Array,
    trust: _Array,
    source: _Array,
    usable: _Array,
    prior: _Array | None,
    offsets: _Array,
    labels: _Array,
    moves: _Array,
    slide: bool,
    reaches: Sequence[int],
) -> int: ...
