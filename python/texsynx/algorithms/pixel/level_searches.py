"""The searches that each kind of pass uses on one level of an exemplar's pyramid."""

from texsynx.algorithms.pixel import stencils
from texsynx.algorithms.pixel.neighborhood_plan import LevelPlan
from texsynx.kernels import pixels
from texsynx.methods import Neighborhood
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

# With the order "auto", a parent cell counts this much beside one of the level's own. More keeps
# the coarse layout; less mends fine seams.
_PARENT_WEIGHT = 0.5
# With the order "auto", trees see only this far in 1, 2 and 3 dimensions, which makes them quick.
_TREE_RADIUS = {1: 0, 2: 2, 3: 1}
# And its Gaussian weights have this many sigmas across.
_SIGMAS_ACROSS = 2.5
# On a large level, what the tree finds for one cell spreads to those around it. So in 1, 2 and 3
# dimensions only one cell in this many searches it. Fewer find better matches, and take longer.
_TREE_SPACING = {1: 1, 2: 6, 3: 8}
# And it then holds at most this many sites. More find better matches, and take longer to file.
_MAX_INDEXED = 20_000


class LevelSearches:
    def __init__(
        self,
        plan: LevelPlan,
        parent: Array | None,
        channels: int,
        options: Neighborhood,
        run: Run,
        *,
        mixing: bool = False,
        sparse: bool = False,
    ) -> None:
        """`parent` holds the cells of the next coarser level, if there is one.

        A `sparse` search leaves most cells to continue their neighbors' sources.
        """
        self._plan, self._parent, self._options = plan, parent, options
        self._workers, self._mixing = run.workers, mixing
        self._built: dict[str, list[pixels.Search]] = {}
        self._settings = pixels.SearchSettings(
            channels,
            0 if options.exact else min(options.leaves, 1 << 30),
            run.seed,
            options.coherent,
            options.coherence,
            options.branching,
            options.codebook,
            _TREE_RADIUS[plan.level.usable.ndim] if options.order == "auto" else 0,
        )
        if sparse:
            self._settings = self._settings._replace(
                tree_spacing=_TREE_SPACING[plan.level.usable.ndim], max_indexed=_MAX_INDEXED
            )

    def __getitem__(self, kind: str) -> list[pixels.Search]:
        """One for each source. The kinds are "causal", "extrapolating" and "symmetric"."""
        if kind not in self._built:
            levels = self._plan.level.cells, self._parent
            self._built[kind] = [
                pixels.make_search(
                    levels, self._stencils(kind, radius), allowed, self._settings, self._workers
                )
                for radius, allowed in zip(self._plan.radii, self._plan.allowed, strict=True)
            ]
        return self._built[kind]

    def _stencils(self, kind: str, radius: Shape) -> tuple[Array | None, Array | None]:
        tuned = self._options.order == "auto"
        own = stencils.gaussian(radius, _SIGMAS_ACROSS) if tuned else stencils.box(radius)
        parent = stencils.box(stencils.parent_radius(radius), _PARENT_WEIGHT if tuned else 1)
        if kind == "extrapolating":
            return None, parent
        if kind == "causal":
            own = stencils.causal(own)
        elif not self._mixing:  # in a mixture the cell itself ties the sources together
            own = stencils.hollow(own)
        return own, parent if self._parent is not None and self._options.depth == 2 else None
