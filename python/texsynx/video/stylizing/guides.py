"""What is compared between a frame and a keyframe, as weighted 8-bit channels.

Jamriška et al., "Stylizing Video by Example". The channels are the style, the position, and then
those that a frame brings: color, edges, the mask and any others.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.optimization.guided_search import require_fit, spans_for
from texsynx.exemplar.posing import premultiply
from texsynx.imaging.channels import all_finite, has_alpha
from texsynx.io.video.reading import Video
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError
from texsynx.video.masks import Holes
from texsynx.video.optical_flow import to_grey
from texsynx.video.stylizing.sampling import opencv

WEIGHTS = {"color": 6.0, "edges": 1.0, "position": 2.0, "previous": 0.5, "mask": 6.0, "guides": 6.0}
"""Beside the style, which has 1."""
# Edges are the detail finer than this sigma. More also follows soft shading.
_EDGE_SIGMA = 3.0
_MOST_CHANNELS = 64


class Frame(NamedTuple):
    grey: Array
    """For the optical flow."""
    guides: Array
    mask: Array
    """What is painted."""


class Range(NamedTuple):
    """One scale for all frames, so that equal values stay equal."""

    low: float
    high: float

    @classmethod
    def of(cls, pictures: Video | Sequence[Array], name: str) -> "Range":
        low, high = np.inf, -np.inf
        for picture in pictures:
            if not all_finite(picture):
                raise InputError(f"{name} holds NaN or infinity; replace those values")
            low, high = min(low, float(picture.min())), max(high, float(picture.max()))
        return cls(low, high)

    def levels(self, picture: Array, span: float) -> Array:
        if picture.dtype == np.uint8:
            table = self.levels(np.arange(256.0).clip(*self)[None], span)
            return np.atleast_3d(opencv().LUT(np.ascontiguousarray(picture), table.ravel()))
        # Halves, so that the widest range of floats does not overflow.
        values = np.atleast_3d(picture).astype(np.float64) / 2 - self.low / 2
        return np.asarray(values / (self.high / 2 - self.low / 2 or 1) * span + 0.5, np.uint8)


class Guides:
    def __init__(
        self,
        clip: Video,
        mask: Holes | None,
        others: Sequence[Video],
        paintings: Sequence[Array],
        weights: Mapping[str, Any] | None,
    ) -> None:
        self._clip, self._mask, self._others = clip, mask, others
        own, extra = _parse_weights(weights, mask is not None, len(others))
        colors = [np.atleast_3d(each.first).shape[-1] for each in (clip, *others)]
        self.style_channels = paintings[0].shape[-1]
        counts = [self.style_channels, 2, colors[0], 1, 1, *colors[1:]]
        self.channels = sum(counts) - (mask is None)
        if self.channels > _MOST_CHANNELS:
            raise LimitError(
                f"clip, keyframes and guides make {self.channels} channels, over the limit of "
                f"{_MOST_CHANNELS}; channels go on the last axis"
            )
        require_fit(clip.size, clip.size, self.channels)
        # The previous result is compared with the style too, so the two share their channels.
        self.previous_share = own["previous"] / (1 + own["previous"])
        shares = [1 + own["previous"], own["position"], own["color"], own["edges"], own["mask"]]
        self._style_span, self.position_span, *self._spans = spans_for(shares + extra, counts)
        self._ranges = [Range.of(clip, "clip"), *(Range.of(each, "guides") for each in others)]

    def style(self, painting: Array) -> Array:
        if has_alpha(painting, "color"):
            visible = premultiply(painting.astype(np.float64))
            visible[..., :-1] /= visible[..., -1].max() or 1
            painting = visible
        return Range.of([painting], "keyframes").levels(painting, self._style_span)

    def __iter__(self) -> Iterator[Frame]:
        cv2, (color_span, edge_span, mask_span, *spans) = opencv(), self._spans
        masks = self._mask or itertools.repeat(np.ones(self._clip.size, bool))
        for picture, mask, *others in zip(self._clip, masks, *self._others, strict=False):
            grey = to_grey(self._ranges[0].levels(picture, 255))
            smooth, gain = cv2.GaussianBlur(grey, (0, 0), _EDGE_SIGMA), edge_span / 255
            parts = [
                self._ranges[0].levels(picture, color_span),
                cv2.addWeighted(grey, gain, smooth, -gain, edge_span / 2),
                *([] if self._mask is None else [mask * np.uint8(mask_span)]),
                *map(Range.levels, self._ranges[1:], others, spans),
            ]
            yield Frame(grey, np.dstack(parts), mask)


def require_aligned(guide: Video, clip: Video) -> None:
    own, wanted = ((len(each), *each.size) for each in (guide, clip))
    if own != wanted:
        raise InputError(
            f"guides holds a clip of shape {own}, but the clip has {wanted}; match them"
        )


def _parse_weights(
    weights: Mapping[str, Any] | None, masked: bool, extra: int
) -> tuple[dict[str, float], list[float]]:
    """The weights of the built-in guides, and of each of the `extra` ones."""
    if weights is not None and not isinstance(weights, Mapping):
        raise InputError(f"weights must name guides, such as {{'color': 4}}, not {weights!r}")
    given = dict(weights or {})
    for name in given:
        checks.one_of(name, "each name in weights", WEIGHTS)
    for name, present in (("mask", masked), ("guides", extra)):
        if name in given and not present:
            raise InputError(f"weights names {name}, but there is none; give it, or leave it out")
    merged = WEIGHTS | ({} if masked else {"mask": 0}) | given
    others = checks.per_axis(merged.pop("guides"), "weights['guides']", extra)
    return (
        {name: checks.real_number(w, f"weights[{name!r}]", 0, 100) for name, w in merged.items()},
        [checks.real_number(w, "weights['guides']", 0, 100) for w in others],
    )
