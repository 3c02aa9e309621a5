import io
import struct
import warnings
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps

import texsynx as tx
from patterns import clouds, noise
from texsynx.io import read_image, write_image
from texsynx.io.image import color_models
from texsynx.io.image.images import read_picture

GREY, ALL = [(), (3,)], [(), (2,), (3,), (4,)]
LOSSLESS = [
    (".png", "?", [()]),
    *((".png", dtype, ALL) for dtype in ("u1", "u2", ">u2")),
    *((".tif", dtype, [*ALL, (9,)]) for dtype in ("u1", "u2", "i2", "u4", "f2", "f4", "f8")),
    *((".exr", dtype, [*ALL, (12,)]) for dtype in ("f2", "f4")),
    (".tga", "u1", ALL),
    (".bmp", "u1", GREY),
    (".webp", "u1", [(3,), (4,)]),
    (".npy", "i8", ALL),
]


def sample(dtype, channels):
    values = np.random.default_rng(0).random((13, 17, *channels))
    values[0] = 0
    values[0, :, ...].flat[:: max(channels, default=1)] = 0.7  # a color under no alpha
    kind = np.dtype(dtype).kind
    return (
        values > 0.5
        if kind == "b"
        else values * 9 - 2
        if kind == "f"
        else values * min(np.iinfo(dtype).max, 2**32)
    ).astype(dtype)


def png(width, height, bits, color_type, rows, *extra):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    header = struct.pack(">IIBBBBB", width, height, bits, color_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    chunks = [(b"IHDR", header), *extra, (b"IDAT", pixels), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*item) for item in chunks)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("extension", "dtype", "layouts"), LOSSLESS)
def test_a_round_trip_keeps_every_value(tmp_path, extension, dtype, layouts):
    for channels in layouts:
        image = sample(dtype, channels)
        write_image(tmp_path / f"a{extension}", image)
        back = read_image(tmp_path / f"a{extension}")
        assert back.dtype.name == image.dtype.name
        assert np.array_equal(back, image), channels


@pytest.mark.parametrize(("extension", "white"), [(".jpg", 255), (".hdr", 1), (".gif", 255)])
def test_lossy_formats_come_close(tmp_path, extension, white):
    image = np.dstack([clouds((40, 40), 4)] * 3) * (1, 0.5, 0.8)
    with warnings.catch_warnings(action="ignore"):
        write_image(tmp_path / f"a{extension}", image)
    np.testing.assert_allclose(read_image(tmp_path / f"a{extension}") / white, image, atol=0.03)


@pytest.mark.parametrize(
    ("bits", "color_type", "row", "extra", "want"),
    [
        (16, 6, struct.pack(">4H", 60000, 2, 30001, 9), [], [[60000, 2, 30001, 9]]),
        (16, 0, b"\0\5\1\6", [(b"tRNS", b"\0\5")], [[5, 0], [262, 65535]]),
        (8, 2, b"\1\2\3\4\5\6", [(b"tRNS", b"\0\1\0\2\0\3")], [[1, 2, 3, 0], [4, 5, 6, 255]]),
        (4, 0, b"\x3f", [(b"tRNS", b"\0\3")], [[51, 0], [255, 255]]),
        (2, 0, b"\x70", [(b"tRNS", b"\0\1")], [[85, 0], [255, 255]]),
        (1, 0, b"\x40", [(b"tRNS", b"\0\1")], [[0, 255], [255, 0]]),
        (
            8,
            3,
            b"\0\1",
            [(b"PLTE", b"abcdef"), (b"tRNS", b"\7")],
            [[97, 98, 99, 7], [100, 101, 102, 255]],
        ),
    ],
)
def test_png_depth_and_transparency_are_read_as_written(
    tmp_path, bits, color_type, row, extra, want
):
    (tmp_path / "a.png").write_bytes(png(len(want), 1, bits, color_type, [row], *extra))
    assert read_image(tmp_path / "a.png").tolist() == [want]


def test_tiff_alpha_is_straight_for_other_readers_too(tmp_path):
    image = sample("u1", (4,))
    write_image(tmp_path / "ours.tif", image)
    with Image.open(tmp_path / "ours.tif") as theirs:
        assert np.array_equal(theirs, image)
    straight = tmp_path / "straight.tif"
    Image.new("RGBA", (2, 2), (50, 20, 10, 51)).save(straight)
    tag = struct.pack("<HHI", 338, 3, 1)
    (tmp_path / "multiplied.tif").write_bytes(
        straight.read_bytes().replace(tag + b"\2", tag + b"\1")
    )
    assert read_image(straight)[0, 0].tolist() == [50, 20, 10, 51]
    assert read_image(tmp_path / "multiplied.tif")[0, 0].tolist() == [250, 100, 50, 51]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("extension", [".jpg", ".png", ".webp", ".tif"])
def test_images_come_upright(tmp_path, orientation, extension):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(noise((6, 10, 3))).save(tmp_path / f"a{extension}", exif=exif)
    with Image.open(io.BytesIO((tmp_path / f"a{extension}").read_bytes())) as image:
        want = np.array(ImageOps.exif_transpose(image))
    assert want.shape == ((10, 6, 3) if orientation > 4 else (6, 10, 3))
    assert np.array_equal(read_image(tmp_path / f"a{extension}"), want)


@pytest.mark.parametrize("extension", [".jpg", ".tif"])
def test_cmyk_becomes_rgb(tmp_path, extension):
    Image.new("CMYK", (8, 8), (255, 0, 128, 0)).save(tmp_path / f"a{extension}")
    np.testing.assert_allclose(read_image(tmp_path / f"a{extension}")[4, 4], (0, 255, 127), atol=3)


@pytest.mark.parametrize(
    ("extension", "dtype"),
    [(".png", "u1"), (".png", "u2"), (".jpg", "u1"), (".tif", "u2"), (".webp", "u1")],
)
def test_the_color_profile_goes_from_file_to_file(tmp_path, extension, dtype):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    write_image(tmp_path / f"in{extension}", sample(dtype, (3,)), profile=profile)
    tx.synthesize(tmp_path / f"in{extension}", (20, 20)).save(tmp_path / f"out{extension}")
    with Image.open(tmp_path / f"out{extension}") as saved:
        assert (
            saved.info["icc_profile"]
            == profile
            == read_picture(tmp_path / f"in{extension}").profile
        )


@pytest.mark.parametrize(
    ("real", "dtype"),
    [
        (".png", "u1"),
        (".PNG", "u2"),
        (".tif", "f4"),
        (".exr", "f2"),
        (".tga", "u1"),
        (".NPY", "f8"),
    ],
)
def test_content_decides_and_not_the_name(tmp_path, real, dtype):
    image = sample(dtype, (3,))
    write_image(tmp_path / f"mur crépi{real}", image)
    wrong = (tmp_path / f"mur crépi{real}").rename(tmp_path / "mur crépi.JPG")
    assert np.array_equal(read_image(wrong), image)


@pytest.mark.parametrize(
    ("dtype", "channels", "lost"),
    [("u1", (4,), "alpha"), ("u2", (3,), "16-bit"), ("f4", (), "float.*values outside")],
)
def test_jpeg_says_what_it_loses(tmp_path, dtype, channels, lost):
    with pytest.warns(UserWarning, match=lost):
        write_image(tmp_path / "a.jpg", sample(dtype, channels))
    assert read_image(tmp_path / "a.jpg").dtype == np.uint8


@pytest.mark.parametrize(
    ("extension", "dtype"),
    [
        *((e, "u1") for e in (".png", ".jpg", ".tif", ".webp", ".tga", ".bmp", ".npy")),
        (".png", "u2"),
        (".exr", "f4"),
        (".hdr", "f4"),
    ],
)
@pytest.mark.parametrize("share", [0, 0.02, 0.6])
def test_a_truncated_file_is_refused_by_name(tmp_path, capfd, extension, dtype, share):
    path = tmp_path / f"cut{extension}"
    write_image(path, noise((64, 64, 3)).astype(dtype))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(tx.InputError, match=f"cut{extension}"):
        read_image(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "content",
    [
        png(100_000, 100_000, 8, 2, [b"abc"]),
        png(100_000, 100_000, 16, 2, [b"abc"]),
        b"BM" + struct.pack("<IIIIiiHH", 99, 0, 54, 40, 100_000, 100_000, 1, 24) + bytes(60),
        b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 100000 +X 100000\nabc",
    ],
    ids=["png", "deep png", "bmp", "hdr"],
)
def test_a_header_that_claims_a_huge_size_is_refused(tmp_path, content):
    (tmp_path / "huge.img").write_bytes(content)
    with pytest.raises(tx.InputError, match=r"huge\.img"):
        read_image(tmp_path / "huge.img")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "a.npy").write_bytes(b"old")

    def fill_the_disk(path, *_, **__):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "save", fill_the_disk)
    with pytest.raises(tx.InputError, match="No space left"):
        write_image(tmp_path / "a.npy", noise((4, 4)))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_real_files_read_as_opencv_reads_them(corpus):
    paths = [
        p
        for p in (corpus / "formats").rglob("*.*")
        if p.suffix in (".png", ".tif", ".hdr", ".webp")
    ]
    compared = 0
    for path in paths:
        if path.parent.name == "pngsuite" and path.name.startswith("x"):
            continue
        ours, theirs = (
            np.atleast_3d(read_image(path)),
            np.atleast_3d(cv2.imread(path, cv2.IMREAD_UNCHANGED)),
        )
        ours = ours * np.uint8(255) if ours.dtype == bool else ours
        colors = 3 if ours.shape[2] > 2 else 1
        np.testing.assert_allclose(
            ours[..., :colors], theirs[..., :colors][..., ::-1], 0.01, err_msg=path.name
        )
        if theirs.shape[2] == 4:
            assert np.array_equal(ours[..., -1], theirs[..., 3]), path.name
        compared += 1
    assert compared > 10


def test_deep_cmyk_warns_that_its_profile_works_at_8_bits(monkeypatch):
    """Pillow can make no CMYK profile, so its plain conversion stands in for one."""
    monkeypatch.setattr(ImageCms, "profileToProfile", lambda image, *_, **__: image.convert("RGB"))
    with pytest.warns(UserWarning, match="at 8 bits"):
        white = color_models.from_inks(np.zeros((2, 2, 4), np.uint16), b"a profile")
    assert (white == 65535).all()
