"""Keeps a job from copying what would show as patchwork even once the light is evened."""

from collections.abc import Sequence

from texsynx.exemplar.evening import Evening
from texsynx.imaging.lighting import reduce_tones
from texsynx.imaging.reduction import masked_blur
from texsynx.photo.prepare import prepare
from texsynx.support.checks import Array

# Slow tone is what survives a blur of this share of the short side.
_SLOW = 0.1
# It shows as patchwork above this share of the detail's contrast. Lower looks for foreign things
# in more photographs, which takes about 0.2 s each.
_VISIBLE = 0.4
# Contrast under this, in log values, hides nothing.
_FAINT = 0.02


def masks_without_patchwork(
    evening: Evening, masks: Sequence[Array | None], workers: int
) -> list[Array | None]:
    """Leave out a door or a hard shadow that "auto" could not even. A given mask is respected."""
    kept = list(masks)
    for number, light in enumerate(evening.lights if evening.setting == "auto" else ()):
        if light is None or masks[number] is not None:
            continue
        if _is_blotchy(evening.exemplars.first.maps[number]):
            photo = evening.given.first.maps[number]
            usable = prepare(photo, corners=None, light=False, workers=workers).usable
            kept[number] = None if usable.all() else usable
    return kept


def _is_blotchy(cells: Array) -> bool:
    tones = reduce_tones(cells, None)
    if tones is None:
        return False
    grey, weight = tones.logs.mean(axis=-1, keepdims=True), tones.known[..., None]
    sigma = _SLOW * min(tones.known.shape)
    slow = masked_blur(grey, weight, sigma)
    return bool(slow[weight].std() > _VISIBLE * ((grey - slow)[weight].std() + _FAINT))
