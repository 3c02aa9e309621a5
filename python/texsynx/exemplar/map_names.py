"""What a map is, going by the names that texture libraries and tools give their files."""

import re
from collections.abc import Sequence

Packing = list[tuple[str, int]]
"""The role of each channel of a map, with -1 for alpha."""

_WORDS = {
    "albedo": "albedo basecolor basecolour color colour col clr diffuse diff dif alb bc basemap "
    "maintex albedotransparency",
    "normal": "normal normals nor norm nrm nrml nml normalgl normaldx nmap ddn",
    "roughness": "roughness rough rgh",
    "gloss": "gloss glossiness glossy gls smoothness",
    "metallic": "metallic metalness metallness metalic metal met mtl",
    "height": "height heights displacement disp displace displ dsp hgt depth bump parallax",
    "ao": "ao occlusion ambientocclusion occ",
    "specular": "specular specularity specularlevel spec spc reflection reflectivity refl",
    "opacity": "opacity alpha transparency alphamask cutout",
    "emission": "emission emissive emit emis glow illum illumination",
    "label": "id label labels matid materialid idmask segmentation",
    "preview": "preview previews thumb thumbnail",
    "translucency": "translucency translucent transmission transmissive",
    "subsurface": "subsurface sss scattering",
    "anisotropy": "anisotropy anisotropic aniso",
    **{role: role for role in ("cavity", "curvature", "thickness", "fuzz", "sheen", "ior", "mask")},
}
_INITIALS = {"a": "ao", "o": "ao", "r": "roughness", "m": "metallic", "d": "height", "h": "height"}
_PACKINGS: dict[str, Packing] = {
    **{
        word: [
            (_INITIALS[letter], -1 if at == 3 else at)
            for at, letter in enumerate(word.replace("ao", "o"))
        ]
        for word in re.split(" ", "arm orm aorm rma rmao mra mrao mro rmo omr ord ard ormh armh")
    },
    "dpr": [("height", 0), ("roughness", 1)],  # Megascans
    "mr": [("roughness", 1), ("metallic", 2)],  # glTF
    "maskmap": [("metallic", 0), ("ao", 1), ("gloss", -1)],  # Unity's HDRP
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_ROLES |= dict.fromkeys([*_PACKINGS, "packed"], "packed")
# One letter names a map only as the last word, as in T_Rock_N.
LETTERS = _INITIALS | {"a": "opacity", "d": "albedo", "c": "albedo", "b": "albedo"}
LETTERS |= {"n": "normal", "s": "specular", "g": "gloss", "e": "emission"}
_PACKABLE = {"ao", "roughness", "metallic", "gloss", "height"}
# "Rusty_Metal_Roughness" is a roughness map of metal, so in a whole name these pack nothing.
ALSO_DESCRIBE = {"metal", "rough", "glossy", "glow", "mask", "met", "mr"}
# Before another word these name a further layer or space, which must not take that word's role.
_QUALIFIERS = {"coat", "clearcoat", "sheen", "fuzz", "detail", "bent", "world", "object"}
_HAVE_A_COLOR = {"specular", "emission", "translucency", "subsurface", "sheen", "fuzz"}
_KINDS = {"albedo": "color", "emission": "color", "normal": "normal", "label": "label", "": ""}
# Longer words are also known at the end of others, as in "rockalbedo".
_ENDINGS = sorted((word for word in _ROLES if len(word) > 5), key=len, reverse=True)
# Poliigon ends each name with the workflow: Tiles_COL_2K_METALNESS.
_WORKFLOW = re.compile(r"(.*_(?!VAR)([A-Z]+)\d*(?:_VAR\d+)?_(?:\d+K|HIRES))_(?:METALNESS|SPECULAR)")


def words_of(name: str) -> tuple[str, ...]:
    """The words and numbers of a name, in lower case."""
    found = _WORKFLOW.fullmatch(name)
    if found and found[2].lower() in _ROLES.keys() - ALSO_DESCRIBE:
        name = found[1]
    name = re.sub(r"(?i)mask[-_ ]?map", "Maskmap", name.replace("ORDp", "ORD"))
    words: list[str] = []
    for part in re.findall(r"DpR|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+", name):
        word = part.lower()
        if word not in _ROLES and len(word) > 4:
            word = word.removesuffix("map")
        ending = next((end for end in _ENDINGS if word.endswith(end)), word)
        words += [word] if word in _ROLES or ending == word else [word[: -len(ending)], ending]
    return tuple(words)


def telling(words: Sequence[str]) -> list[str]:
    return [word for word in words if word in _ROLES]


def last_letter(words: Sequence[str]) -> str:
    """The letter that ends a name, apart from numbers, sizes and a normal map's convention."""
    rest = [w for w in words if not w.isdigit() and w not in ("k", "gl", "dx", "ogl")]
    return rest[-1] if rest and rest[-1] in LETTERS else ""


def role_in(words: Sequence[str], *, whole: bool) -> str:
    """The role that words name. A `whole` name may still hold the name of its asset."""
    told = telling(words)
    if set(told) <= ALSO_DESCRIBE and len(words) > whole and (letter := last_letter(words)):
        return LETTERS[letter]
    if not told:
        return ""
    role, before = _ROLES[told[-1]], _ROLES[told[-2]] if len(told) > 1 else ""
    place = max(at for at, word in enumerate(words) if word == told[-1])
    previous = [word for word in words[:place] if word != "space"][-1:]
    if previous and previous[0] in _QUALIFIERS and role != "preview":
        return f"{previous[0]}_{role}"
    if previous != told[-2:-1]:
        before = ""
    if role == "albedo" and before in {*_HAVE_A_COLOR, "label"}:
        return before
    if role == "mask" and before not in ("", "albedo"):
        return before
    if before == "albedo" and role in ("opacity", "gloss") and told[-2] not in ("color", "colour"):
        return "albedo"  # Unity's AlbedoTransparency, with the second map in its alpha
    if (before, role) in (("albedo", "opacity"), ("normal", "height")):
        return before
    if (before, role) == ("specular", "gloss"):
        return "packed"
    others = {_ROLES[word] for word in told[:-1] if not whole or word not in ALSO_DESCRIBE}
    return "packed" if role in _PACKABLE and (others - {role}) & _PACKABLE else role


def role_of(name: str) -> str:
    """The role that one file's stem names, or "". The last telling word decides."""
    # In Bricks076C the letter is part of the asset's number.
    return role_in(words_of(re.sub(r"(?<=\d)[A-Za-z](?![A-Za-z])", "", name)), whole=True)


def packing_in(words: Sequence[str]) -> Packing:
    if spelled := [_PACKINGS[word] for word in words if word in _PACKINGS]:
        return spelled[-1]
    named = [_ROLES[word] for word in telling(words)]
    if named[-2:] in (["metallic", "gloss"], ["specular", "gloss"]):  # as Unity has them
        return [(named[-2], 0), ("gloss", -1)]
    roles = [role for role in dict.fromkeys(named[::-1]) if role in _PACKABLE][::-1][-4:]
    if set(roles) == {"metallic", "roughness"}:
        return _PACKINGS["mr"]
    return [(role, -1 if at == 3 else at) for at, role in enumerate(roles)] if roles[1:] else []


def packed_roles(name: str, stem: str) -> Packing:
    """The role of each channel of a packed map. Empty if no name tells."""
    return packing_in(words_of(stem)) or packing_in(words_of(name))


def kind_of(name: str, stem: str) -> str:
    """A kind, or "normal" if the convention is not named, or "" if nothing is known."""
    role = role_of(name)
    is_vector = role.endswith("_normal") and not role.startswith(("world", "object"))
    kind = "normal" if is_vector else _KINDS.get(role, "data")
    if kind == "normal":
        spelled = "_".join(("", *words_of(name), *words_of(stem), ""))
        if re.search(r"(_|normal)(dx|direct_?x)_", spelled):
            return "normal_dx"
        if re.search(r"(_|normal)(o|open_?)?gl_", spelled):
            return "normal_gl"
    return kind
