"""What a picture's file holds beside its pixels and its ICC profile."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PIL.Image import Exif

ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296
EXIF_IFD, GPS_IFD, XMP, IPTC = 34665, 34853, 700, 33723
_INTEROPERABILITY, _PIXEL_WIDTH, _PIXEL_HEIGHT = 40965, 40962, 40963
# The tags of a first directory that describe the picture, and not how it is stored.
_DESCRIBING = {269, 270, 271, 272, 285, 305, 306, 315, 316, 18246, 18249, 33432}
_DESCRIBING |= set(range(40091, 40096))
TEXT_TAGS = {"Title": 269, "Description": 270, "Software": 305, "Author": 315, "Copyright": 33432}
"""PNG's keywords that EXIF has a tag for."""
_SRGB_GAMMA = range(45000, 46000)
_SRGB_POINTS = (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)


@dataclass(frozen=True)
class Metadata:
    dpi: tuple[float, float] | None = None
    """Across and down."""
    color_chunks: tuple[tuple[bytes, bytes], ...] = ()
    """PNG's sRGB, gAMA, cHRM and cICP."""
    chromaticities: tuple[float, ...] = ()
    """EXR's primaries and white."""
    channels: tuple[str, ...] = ()
    """EXR's names for them."""
    channel_types: tuple[str, ...] = ()
    """Only if they differ."""
    exif: bytes = b""
    xmp: bytes = b""
    iptc: bytes = b""
    text: tuple[tuple[str, str], ...] = ()
    """PNG's keywords, and JPEG's comment as "Comment"."""
    attributes: tuple[tuple[str, str, Any], ...] = ()
    """The name, type and value of each further entry in an EXR's header."""
    windows: tuple[int, ...] = ()
    """EXR's data window and then its display window, each as left, top, width and height."""
    lost: tuple[str, ...] = ()
    """What no output can keep, as phrases for its warning."""

    def for_new_picture(self) -> "Metadata":
        """What is still true of another picture that is made of these pixels."""
        return Metadata(
            self.dpi, self.color_chunks, self.chromaticities, self.channels, self.channel_types
        )

    def scaled(self, factor: float) -> "Metadata":
        """For the same picture with more pixels. It prints at the same size."""
        dpi = self.dpi and (self.dpi[0] * factor, self.dpi[1] * factor)
        return replace(self, dpi=dpi, windows=tuple(round(n * factor) for n in self.windows))

    def losing(self, what: str) -> "Metadata":
        return replace(self, lost=(*self.lost, what))

    @property
    def other_color(self) -> tuple[tuple[bytes, bytes], ...]:
        """The color chunks that say something other than sRGB."""
        return tuple(chunk for chunk in self.color_chunks if not _says_srgb(*chunk))


def _says_srgb(name: bytes, data: bytes) -> bool:
    numbers = [int.from_bytes(data[at : at + 4]) for at in range(0, len(data), 4)]
    if name == b"cHRM":
        return all(abs(a - b) < 200 for a, b in zip(numbers, _SRGB_POINTS, strict=False))
    if name == b"gAMA":
        return int.from_bytes(data) in _SRGB_GAMMA
    return name == b"sRGB" or data[:2] == b"\1\15"


def is_srgb(profile: bytes) -> bool:
    text = profile.replace(b"\0", b"").lower()  # descriptions are ASCII or UTF-16
    return b"srgb" in text and b"linear" not in text


def _describing_tags(exif: "Exif") -> bytes:
    """EXIF for an upright picture. The thumbnail goes, since it shows the picture as it was."""
    kept = {tag: _raw(exif[tag]) for tag in sorted(_DESCRIBING) if exif.get(tag)}
    for tag in (EXIF_IFD, GPS_IFD):
        found = exif.get_ifd(tag) if tag in exif else {}
        if inner := {key: value for key, value in found.items() if key != _INTEROPERABILITY}:
            kept[tag] = inner
    return exif_bytes(kept)


def exif_tags(metadata: Metadata, shape: tuple[int, ...], *, whole: bool) -> dict[int, Any]:
    """The tags for an output. `whole` adds what other formats have their own place for."""
    tags: dict[int, Any] = {}
    if whole:
        tags |= {TEXT_TAGS[key]: text.encode() for key, text in metadata.text if key in TEXT_TAGS}
    if metadata.exif:
        from PIL.Image import Exif

        exif = Exif()
        exif.load(metadata.exif)
        for tag, value in exif.items():
            tags[tag] = dict(exif.get_ifd(tag)) if tag in (EXIF_IFD, GPS_IFD) else _raw(value)
        if _PIXEL_WIDTH in tags.get(EXIF_IFD, ()):
            tags[EXIF_IFD] |= {_PIXEL_WIDTH: shape[1], _PIXEL_HEIGHT: shape[0]}
    if metadata.dpi and (tags or whole):
        tags |= {X_RESOLUTION: metadata.dpi[0], Y_RESOLUTION: metadata.dpi[1], RESOLUTION_UNIT: 2}
    return tags


def _raw(value: Any) -> Any:
    """Pillow reads text as Latin-1 but writes it as ASCII, so it goes back as the bytes it was."""
    return value.encode("latin-1", "replace") if isinstance(value, str) else value


def exif_bytes(tags: dict[int, Any]) -> bytes:
    from PIL.Image import Exif

    exif = Exif()
    exif.update(tags)
    return exif.tobytes() if tags else b""


def with_tags(metadata: Metadata, exif: "Exif") -> Metadata:
    """Add the descriptions in EXIF or TIFF tags, and their resolution if there is none yet."""
    try:
        per_inch = {2: 1.0, 3: 2.54}.get(exif.get(RESOLUTION_UNIT, 2), 0.0)
        across = exif.get(X_RESOLUTION, 0)
        dpi = resolution(float(across) * per_inch, float(exif.get(Y_RESOLUTION, across)) * per_inch)
        return replace(metadata, exif=_describing_tags(exif), dpi=metadata.dpi or dpi)
    except Exception:  # cameras write all kinds of faults, none of which harms the pixels
        return metadata.losing("its damaged EXIF")


def resolution(across: float, down: float) -> tuple[float, float] | None:
    return (float(across), float(down)) if 1 < across < 1e7 and 1 < down < 1e7 else None


def upright_xmp(xmp: bytes | str | None) -> bytes:
    """XMP for an upright picture, without thumbnails."""
    data = xmp.encode() if isinstance(xmp, str) else bytes(xmp or b"")
    data = re.sub(rb"(?s)<(x[am]p:Thumbnails)>.*?</\1>", b"", data)
    return re.sub(rb"""(tiff:Orientation(?:=["']|>))\d""", rb"\g<1>1", data)


def as_data(metadata: Metadata, profile: bytes | None) -> tuple[Metadata, bytes | None]:
    """For a map whose values are not colors, which an sRGB tag would have a reader bend."""
    wrong_profile = profile is not None and is_srgb(profile)
    if wrong_profile or metadata.other_color != metadata.color_chunks:
        metadata = replace(metadata, color_chunks=metadata.other_color)
        metadata = metadata.losing("its sRGB tag (it holds data, not colors)")
    return metadata, None if wrong_profile else profile
