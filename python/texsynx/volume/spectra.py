"""Gives the slices of a volume the share of fine and coarse detail that images have.

A mean of matches is smoother than they are, and left alone it would match ever smoother windows.
"""

import math
from collections.abc import Sequence

import numpy as np

from texsynx.imaging import fourier
from texsynx.support.checks import Array, Shape
from texsynx.support.run import parallel_map

# Bands are half an octave wide along each axis, from the shortest wave of two cells.
_BANDS = 16
# A band's amplitude grows by at most this factor, or noise would be raised to fill empty ones.
_LARGEST_GAIN = 2.0
# The views share each frequency of the volume, so their bands are fitted in turn this many times.
_FITS = 2
_LONGEST_SIDE = 384


class Spectrum:
    def __init__(self, images: Sequence[Array], axes: Sequence[Shape], shape: Shape) -> None:
        """`axes` has for each image the volume's axis across it, then those of its own two."""
        self._across = [each[0] for each in axes]
        self._bands, self._wanted = [], []
        waves = np.ix_(*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1]))
        # What each wave adds to the variance. The transform leaves out the mirror image of most.
        self._counts = np.where(2 * waves[-1] % 1, 2, 1).astype(np.float32) / math.prod(shape)
        for image, (_, rows, columns) in zip(images, axes, strict=True):
            lengths = shape[rows], shape[columns]
            self._bands.append(_band(waves[rows], waves[columns], lengths))
            self._wanted.append(_band_powers(image[:_LONGEST_SIDE, :_LONGEST_SIDE], lengths))

    def impose(self, planes: Array, workers: int) -> Array:
        """Changes (channels, *shape) planes in place, and returns them."""

        def forward(plane: Array) -> tuple[Array, Array, np.float32]:
            mean = np.float32(plane.mean(dtype=np.float64))
            waves = fourier.forward(plane - mean, plane.shape)
            return waves, waves.real**2 + waves.imag**2, mean

        def inverse(channel: int) -> None:
            waves, _, mean = spectra[channel]
            waves *= amplitudes
            fitted = fourier.inverse(waves, planes.shape[1:])
            np.add(fitted, mean, out=planes[channel])

        spectra = parallel_map(forward, list(planes), workers)
        amplitudes = np.sqrt(self._gain(sum(power for _, power, _ in spectra) * self._counts))
        parallel_map(inverse, range(len(planes)), workers)
        return planes

    def _gain(self, power: Array) -> Array:
        gain = np.ones(power.shape, np.float32)
        views = list(zip(self._across, self._bands, self._wanted, strict=True))
        for across, bands, wanted in views * _FITS:
            flat = (power * gain).sum(axis=across, dtype=np.float64)
            found = np.bincount(bands.ravel(), flat.ravel(), len(wanted))
            gain *= ((wanted + 1e-6) / (found + 1e-6)).astype(np.float32)[bands]
            gain = np.minimum(gain, _LARGEST_GAIN**2)
        return gain


def _band(down: Array, across: Array, lengths: Shape) -> Array:
    """The band of each frequency, once it is rounded to one that fits the lengths."""
    edges = 0.49 * np.sqrt(0.5) ** np.arange(_BANDS - 1, 0, -1)
    rows, columns = (
        np.searchsorted(edges, np.rint(np.abs(waves) * length) / length)
        for waves, length in zip((down, across), lengths, strict=True)
    )
    return np.asarray(rows * _BANDS + columns)


def _band_powers(image: Array, lengths: Shape) -> Array:
    """Mirroring hides the image's edges from the transform."""
    whole = np.pad(
        image - image.mean(axis=(0, 1)), [*((0, n) for n in image.shape[:2]), (0, 0)], "symmetric"
    )
    waves = np.fft.fft2(whole, axes=(0, 1), norm="forward")
    down, across = map(np.fft.fftfreq, whole.shape[:2])
    bands = _band(down[:, None], across, lengths)
    powers = np.bincount(bands.ravel(), (waves.real**2 + waves.imag**2).sum(-1).ravel(), _BANDS**2)
    powers[0] = 0  # waves longer than the volume would only make some slices darker than others
    return powers
