from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import texsynx as tx


def flat(*color):
    return np.full((8, 8, len(color)), color, np.uint8).squeeze()


COLOR, NORMAL, GREY = flat(150, 90, 40), flat(128, 191, 238), flat(99)
PIXELS = {"albedo": COLOR, "normal": NORMAL, "packed": flat(200, 80, 230), "skip": COLOR}


def load(folder, maps):
    for stem, pixels in maps.items():
        Image.fromarray(pixels).save(folder / f"{stem}.png")
    return tx.Material(folder)


@pytest.mark.parametrize(
    ("pattern", "roles"),
    [
        (
            "Metal049C{}",
            "albedo=_1K-PNG_Color metallic=_1K-PNG_Metalness normal=_1K-PNG_NormalGL skip=",
        ),
        (
            "MetalRough01_{}",
            "albedo=COL_VAR1_2K_METALNESS metallic=METALNESS_2K_METALNESS skip=Sphere",
        ),
        ("Tiles_{}_3K_SPECULAR", "albedo=COL gloss=GLOSS specular=REFL normal=NRM"),
        (
            "Rough_Concrete_2K_{}",
            "albedo=BaseColor cavity=Cavity roughness=Roughness height=Displacement",
        ),
        ("Crate_{}", "albedo=AlbedoTransparency normal=Normal coat_roughness=CoatRoughness"),
        ("T_Metal_Color_{}", "albedo=D normal=N packed=ORM emission=E"),
        ("metal_plate{}", "albedo= normal=_n height=_h"),
        ("brick{}", "albedo= normal=_bump height=_d"),
        ("thumb_tack{}", "albedo=albedo normal=normalmap height=heightmap skip=_preview"),
        ("{}", "albedo=rusty_metal normal=untitled ao=ao"),
        ("{}_rough_wall", "albedo=color normal=normal height=height"),
    ],
)
def test_roles_are_decided_over_the_folder(tmp_path, pattern, roles):
    stems = {role: pattern.format(word) for role, word in (x.split("=") for x in roles.split())}
    material = load(tmp_path, {stem: PIXELS.get(role, GREY) for role, stem in stems.items()})
    assert material.skipped == ([stems.pop("skip") + ".png"] if "skip" in stems else [])
    assert {name: Path(file).stem for name, file in material.files.items()} == stems
    assert all(file in material.describe() for file in material.files.values())


@pytest.mark.parametrize(
    ("word", "texel", "want"),
    [
        ("arm", (200, 80, 230), {"ao": 200, "roughness": 80, "metallic": 230}),
        ("RMA", (200, 80, 230), {"roughness": 200, "metallic": 80, "ao": 230}),
        ("ORDp", (200, 80, 230), {"ao": 200, "roughness": 80, "height": 230}),
        ("MetalRough", (0, 80, 230), {"roughness": 80, "metallic": 230}),
        ("MetallicSmoothness", (9, 9, 9, 200), {"metallic": 9, "gloss": 200, "roughness": 55}),
        ("Metallic", (9, 9, 9, 200), {"metallic": 9, "gloss": 200, "roughness": 55}),
        ("MaskMap", (9, 70, 0, 200), {"metallic": 9, "ao": 70, "gloss": 200, "roughness": 55}),
    ],
)
def test_packed_maps_come_apart(tmp_path, word, texel, want):
    material = load(tmp_path, {"Metal_Color": COLOR, f"Metal_{word}": flat(*texel)})
    assert set(material.unpacked()) == {"albedo", *want}
    assert {role: material[role].flat[0] for role in want} == want


def test_an_unknown_map_takes_no_role_from_its_asset(tmp_path):
    maps = {"Color": COLOR, "Dirt": GREY, "Bump": GREY, "Displacement": flat(7)}
    material = load(tmp_path, {f"Metal_{word}": pixels for word, pixels in maps.items()})
    assert set(material) == {"albedo", "dirt", "height", "Metal_Bump"}
    assert (material["height"][0, 0], material["Metal_Dirt"][0, 0]) == (7, 99)
