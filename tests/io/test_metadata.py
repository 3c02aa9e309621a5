import struct

import numpy as np
import OpenImageIO as oiio
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import texsynx as tx
from patterns import noise
from texsynx.io import read_image, write_image
from texsynx.io.image import png
from texsynx.io.image.images import read_picture

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"></x:xmpmeta>'


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("extension", [".jpg", ".png", ".tif", ".webp"])
def test_the_same_picture_keeps_its_metadata_and_a_new_one_its_scale(tmp_path, extension):
    exif = Image.Exif()
    exif.update({274: 6, 33432: "CC0", 34665: {34855: 400}})
    source, out = tmp_path / "in.jpg", tmp_path / f"out{extension}"
    Image.fromarray(noise((32, 32, 3))).save(source, dpi=(300, 150), exif=exif, xmp=XMP)
    tx.inpaint(source, np.pad(np.ones((2, 2), bool), 15), rng=1).save(out)
    with Image.open(out) as image:
        tags = image.getexif()
        assert (tags[33432], tags.get_ifd(34665)[34855], tags.get(274, 1)) == ("CC0", 400, 1)
    kept = read_picture(out).metadata
    assert (kept.dpi, kept.xmp, b"CC0" in kept.exif) == ((150, 300), XMP, True)
    tx.synthesize(source, (16, 16), rng=1).save(out)
    kept = read_picture(out).metadata
    assert (kept.dpi, kept.exif) == ((150, 300), b"")


def test_a_data_map_is_not_tagged_as_srgb(tmp_path):
    for name in ("albedo", "height"):
        write_image(tmp_path / f"{name}.png", noise((8, 8, 3)).astype("u2"), profile=SRGB)
    with pytest.warns(UserWarning, match="sRGB tag"):
        tx.Material(tmp_path).save(tmp_path / "out")
    with Image.open(tmp_path / "out/height.png") as height:
        assert not height.info
    assert read_picture(tmp_path / "out/albedo.png").profile == SRGB


def test_an_exr_keeps_its_header(tmp_path):
    spec = oiio.ImageSpec(16, 16, 4, "float")
    spec.x, spec.y, spec.full_width, spec.full_height = -4, -20, 8, 8
    spec.channelnames, spec.alpha_channel = tuple("RGBZ"), -1
    spec.channelformats = tuple(map(oiio.TypeDesc, ["half"] * 3 + ["float"]))
    spec.attribute("shot", "a12")
    writer = oiio.ImageOutput.create("exr")
    writer.open(str(tmp_path / "in.exr"), spec)
    writer.write_image(np.ones((16, 16, 4), "f4"))
    writer.close()
    write_image(tmp_path / "out.exr", tmp_path / "in.exr")
    kept = read_picture(tmp_path / "out.exr").metadata
    assert (kept.windows, kept.channels) == ((-4, -20, 16, 16, 0, 0, 8, 8), tuple("RGBZ"))
    assert kept.channel_types == ("half", "half", "half", "float")
    assert ("shot", "string", "a12") in kept.attributes
    with pytest.warns(UserWarning, match="names and .* windows"):
        write_image(tmp_path / "out.tif", tmp_path / "in.exr")


@pytest.mark.parametrize("layout", [{}, {"byteorder": ">", "bigtiff": True}])
@pytest.mark.parametrize(
    ("photometric", "dtype", "stored", "extra", "want"),
    [
        ("miniswhite", "u2", [100], None, [65435]),
        ("miniswhite", "f4", [0.25], None, [0.75]),
        ("miniswhite", "u1", [100, 200], [2], [155, 200]),
        ("miniswhite", "u2", [100, 200], [2], [65435, 200]),
        ("rgb", "u1", [50, 20, 10, 51], [1], [250, 100, 50, 51]),
        ("separated", "u2", [65535, 0, 1000, 0], None, [0, 65535, 64535]),
        ("separated", "u1", [255, 0, 55, 0, 9], [2], [0, 255, 200, 9]),
        ("cielab", "u1", [138, 81, 70], None, [255, 0, 0]),
        ("cielab", "u1", [128, 0, 0], None, [119, 119, 119]),
    ],
)
def test_tiff_color_models(tmp_path, layout, photometric, dtype, stored, extra, want):
    pixels = np.full((8, 8, len(stored)), stored, dtype).squeeze()
    tifffile.imwrite(
        tmp_path / "a.tif", pixels, photometric=photometric, extrasamples=extra, **layout
    )
    got = np.atleast_3d(read_image(tmp_path / "a.tif"))[0, 0]
    np.testing.assert_allclose(got, want, atol=2 if photometric == "cielab" else 0)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_png_keeps_a_large_text(tmp_path, dtype):
    info, pixels = PngImagePlugin.PngInfo(), noise((8, 8)).astype(dtype)
    info.add_text("History", "a" * 9_000_000, zip=True)
    Image.fromarray(pixels).save(tmp_path / "a.png", pnginfo=info)
    write_image(tmp_path / "b.png", tmp_path / "a.png")
    picture = read_picture(tmp_path / "b.png")
    assert np.array_equal(picture.pixels, pixels)
    assert len(dict(picture.metadata.text)["History"]) == 9_000_000


@pytest.mark.parametrize("extension", [".avif", ".dds", ".heic", ".psd"])
def test_formats_that_are_only_read(tmp_path, extension):
    path, image = tmp_path / f"albedo{extension}", Image.new("RGB", (24, 16), (200, 90, 40))
    if extension == ".heic":
        pytest.importorskip("pillow_heif").from_pillow(image).save(path, quality=95)
    elif extension == ".psd":
        header = struct.pack(">4sH6xHIIHH14x", b"8BPS", 1, 3, 16, 24, 8, 3)
        path.write_bytes(header + np.moveaxis(np.array(image), 2, 0).tobytes())
    else:
        image.save(path)
    material = tx.Material(tmp_path)
    np.testing.assert_allclose(material["albedo"], np.array(image), atol=3)
    assert material.files == {"albedo": "albedo.png"}


def test_an_endless_model_keeps_the_profile(tmp_path):
    write_image(tmp_path / "in.png", noise((16, 16, 3)), profile=SRGB)
    tx.Endless(tmp_path / "in.png", rng=1).save(tmp_path / "model.npz")
    tx.Endless.load(tmp_path / "model.npz").write(tmp_path / "out.tif", 16)
    assert read_picture(tmp_path / "out.tif").profile == SRGB


@pytest.mark.parametrize("compression", ["raw", "jpeg"])
def test_a_ycbcr_tiff_comes_upright(tmp_path, compression):
    pixels = np.zeros((16, 32, 3), np.uint8)
    pixels[:8, :16] = 200
    for turn in range(1, 9):
        for mode in ("RGB", "YCbCr"):
            image = Image.fromarray(pixels).convert(mode)
            image.save(tmp_path / f"{mode}.tif", tiffinfo={274: turn}, compression=compression)
        got, want = (read_image(tmp_path / f"{mode}.tif") for mode in ("YCbCr", "RGB"))
        np.testing.assert_allclose(got, want, atol=8)


def test_what_follows_a_pngs_end_is_not_read_as_chunks():
    data = tx.samples.path("wood").read_bytes()
    assert png.split(data + bytes(1200)) == png.split(data)
