"""The `even_lighting` option: which exemplars have their light removed, and how."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.imaging.depth import white_of
from texsynx.imaging.light_fit import fit_light
from texsynx.imaging.lighting import Light, color_count, estimate_light, reduce_tones
from texsynx.imaging.reduction import sample_rows
from texsynx.kernels.pictures import resize
from texsynx.support.checks import Array, flag
from texsynx.support.errors import InputError

Setting = bool | Literal["auto"]

# The decision needs only a rough fit: this many nodes, and this many rounds.
_QUICK_NODES = 130
_QUICK_ROUNDS = 2
# Light shows when it varies by this share of the texture's own contrast. Lower catches fainter
# light, and changes more swatches that need no change.
_VISIBLE = 0.38
# Light that varies by this much, in log values, shows at half that share.
_STRONG = 0.07
# A picture with a side under this is a swatch of a few elements, whose own tones look like light.
_SWATCH_SIDE = 256
# The share at which light is believed in such a swatch.
_VISIBLE_IN_SWATCH = 0.62
# Contrast under this, in log values, hides nothing.
_FAINT = 0.02
# A picture of at most this many colors is a map of labels.
_MOST_LABELS = 32


def as_setting(value: object, name: str) -> Setting:
    if isinstance(value, str) and value == "auto":
        return "auto"
    try:
        return flag(value, name)
    except InputError as error:
        raise InputError(f'{name} must be "auto", True or False, not {value!r}') from error


class Evening(NamedTuple):
    """A job matches on `exemplars`, and its source map replays on `given`."""

    exemplars: Exemplars
    given: Exemplars
    lights: tuple[Light | None, ...]
    """One for each exemplar, or none at all."""
    setting: Setting

    @classmethod
    def choose(
        cls, given: Exemplars, masks: Sequence[Array | None], setting: Setting, emphasis: float = 1
    ) -> "Evening":
        """For "auto", light counts `emphasis` times, in a job that makes it show more."""
        colors = [layer for layer in given.layers.values() if layer.kind == "color"]
        # Several maps make a scanned material, whose albedo holds no light.
        is_even = given.prepared or len(given.layers) > 1
        if not colors or setting is False or (setting == "auto" and is_even):
            return cls(given, given, (), setting)
        lights = tuple(
            _light_of(cells, mask, setting is True, emphasis)
            for cells, mask in zip(colors[0].maps, masks, strict=True)
        )
        if all(light is None for light in lights):
            return cls(given, given, (), setting)
        layers = {name: without_light(layer, lights) for name, layer in given.layers.items()}
        return cls(replace(given, layers=layers), given, lights, setting)

    @property
    def by_channel(self) -> bool:
        """Whether each channel is to be evened on its own, as the exemplars are no pictures."""
        return self.setting is True and not self.lights


def is_like(layer: Layer, colors: int) -> bool:
    """Whether a map could be another version of a picture with this many colors."""
    cells = layer.maps[0]
    return layer.kind == "color" and cells.dtype != bool and color_count(cells) == colors


def fits(layer: Layer, lights: Sequence[Light | None]) -> bool:
    """Whether the lights apply to this map."""
    return any(light is not None and is_like(layer, light.gain.shape[-1]) for light in lights)


def without_light(layer: Layer, lights: Sequence[Light | None]) -> Layer:
    if not fits(layer, lights):
        return layer
    pairs = zip(layer.maps, lights, strict=True)
    return layer._replace(maps=[cells if by is None else by.remove(cells) for cells, by in pairs])


def _light_of(cells: Array, usable: Array | None, always: bool, emphasis: float) -> Light | None:
    # A grey picture is more often a height map or other data than a photograph.
    is_wanted = always or (color_count(cells) == 3 and light_shows(cells, usable, emphasis))
    tones = reduce_tones(cells, usable) if is_wanted else None
    return None if tones is None else estimate_light(tones)


def light_shows(cells: Array, usable: Array | None, emphasis: float = 1) -> bool:
    """Whether this is a picture whose slow light would show as patchwork."""
    tones = reduce_tones(cells, usable, _QUICK_NODES)
    if tones is None:
        return False
    light = resize(fit_light(tones.logs, tones.known, _QUICK_ROUNDS), tones.known.shape, 1)
    rest, known = (tones.logs - light).mean(axis=-1), tones.known
    strength = emphasis * light.mean(axis=-1)[known].std()
    # The mean deviation, scaled to a standard one, minds a door or a glare less.
    contrast = 1.25 * np.abs(rest[known] - np.median(rest[known])).mean() + _FAINT
    if min(cells.shape[:2]) < _SWATCH_SIDE:
        shows = strength > _VISIBLE_IN_SWATCH * contrast
    else:
        shows = strength > _VISIBLE * min(contrast, _plain_contrast(rest, known) + _FAINT)
        shows |= strength > max(_STRONG, _VISIBLE / 2 * contrast)
    return bool(shows) and not _is_map(cells, usable)


def _plain_contrast(tone: Array, known: Array) -> float:
    """The contrast in the texture's plainest parts, such as the ground between motifs."""
    down = (tone[2:] - tone[:-2])[known[2:] & known[:-2]]
    across = (tone[:, 2:] - tone[:, :-2])[known[:, 2:] & known[:, :-2]]
    steps = np.abs(np.concatenate([down, across]))
    # For normal noise, the lower quartile of the steps is 0.45 standard deviations.
    return float(np.quantile(steps, 0.25)) / 0.45 if len(steps) else np.inf


def _is_map(cells: Array, usable: Array | None) -> bool:
    """Whether the colors are those of a label map or a normal map."""
    seen = np.ones(cells.shape[:2], bool) if usable is None else usable
    if color_count(cells) < 3:
        return False
    if cells.shape[-1] == 4:
        seen = seen & (cells[..., -1] > 0)
    colors = sample_rows(cells, seen, 2048)[:, :3].astype(np.float64) / white_of(cells.dtype)
    vectors = 2 * colors.clip(0, 2) - 1
    is_unit = np.abs(np.linalg.norm(vectors, axis=1) - 1) < 0.1
    is_normals = (is_unit & (vectors[:, 2] > 0)).mean() > 0.9 and vectors[:, 2].mean() > 0.6
    return bool(is_normals) or len(np.unique(colors, axis=0)) <= _MOST_LABELS
