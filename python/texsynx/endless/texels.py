"""From sources to values, in the exemplar's own type.

Saved models depend on this arithmetic, so it must not change. For integers it is exact.
"""

from collections.abc import Sequence

import numpy as np

from texsynx.endless.tile_cache import Box, Step
from texsynx.imaging.channels import has_alpha
from texsynx.kernels.planes import ROW, Plane
from texsynx.support.checks import Array


class Texels:
    def __init__(self, plane: Plane, cells: Array, kind: str) -> None:
        """`cells` has a channel axis."""
        self._plane, self._alpha = plane, has_alpha(cells, kind)
        # A float64 could not hold the widest integers, which are counts or labels anyway.
        self._blends = kind != "label" and cells.dtype.name not in ("bool", "int64", "uint64")
        self._means = [np.ascontiguousarray(cells)]

    def step(self, level: int, sources: Step) -> Step:
        name = f"texels {level}"
        if level == 0:
            return sources.then(name, lambda box: box.grown(1), self._feathered)

        def look_up(_: Box, found: Array) -> Array:
            return np.asarray(self._blurred(level)[found // ROW, found % ROW])

        return Step(name, sources.tile, sources, lambda box: box, look_up)

    def _feathered(self, _: Box, sources: Array) -> Array:
        rows = self._means[0].reshape(-1, self._means[0].shape[-1])
        main, blends = self._plane.feather(sources)
        values = rows.take(main.ravel(), axis=0)
        if self._blends:
            seam, other, share = blends[:, 0], blends[:, 1], blends[:, 2:]
            parts = values.take(seam, axis=0), rows.take(other, axis=0)
            values[seam] = self._mean(parts, (16 - share, share))
        return values.reshape(*main.shape, rows.shape[1])

    def _blurred(self, level: int) -> Array:
        """Each pixel's mean over the square of 2^level that starts at it."""
        means = list(self._means)  # threads may race here, and all get the same
        while len(means) <= level:
            last, gap = means[-1], 1 << len(means) - 1
            padded = np.pad(last, [(0, gap), (0, gap), (0, 0)], "symmetric")
            parts = [
                padded[y:, x:][: len(last), : last.shape[1]] for y in (0, gap) for x in (0, gap)
            ]
            means.append(self._mean(parts, [np.array(4)] * 4) if self._blends else last)
            self._means = means
        return means[level]

    def _mean(self, parts: Sequence[Array], sixteenths: Sequence[Array]) -> Array:
        # Sixteenths of 16-bit integers are exact in float32.
        is_narrow = parts[0].dtype.kind in "iu" and parts[0].itemsize <= 2 and not self._alpha
        shares = [np.divide(n, 16, dtype=np.float32 if is_narrow else float) for n in sixteenths]
        if self._alpha:
            # Weighting by alpha keeps the colors of transparent pixels out.
            seen = [share * part[..., -1:] for share, part in zip(shares, parts, strict=True)]
            opacity = np.asarray(sum(seen))
            shares = [share / np.where(opacity == 0, 1, opacity) for share in seen]
        pairs = zip(parts, shares, strict=True)
        total = np.asarray(sum(_weighted(part, share) for part, share in pairs))
        if self._alpha:
            total[..., -1:] = opacity
        return (total if parts[0].dtype.kind == "f" else np.rint(total)).astype(parts[0].dtype)


def _weighted(part: Array, share: Array) -> Array:
    """What has no share adds nothing, even if it is infinite."""
    return np.asarray((np.where(share == 0, 0, part) if part.dtype.kind == "f" else part) * share)
