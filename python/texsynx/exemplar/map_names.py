"""What a map is, going by the names that texture libraries and tools give their files."""

import re

_WORDS = {
    "albedo": "albedo basecolor basecolour color colour col diffuse diff alb bc",
    "normal": "normal normals nor norm nrm nrml nml normalgl normaldx",
    "roughness": "roughness rough rgh",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal met mtl",
    "height": "height displacement disp displace depth bump",
    "ao": "ao occlusion ambientocclusion occ",
    "specular": "specular spec reflection refl",
    "opacity": "opacity alpha transparency",
    "emission": "emission emissive emit",
    "packed": "arm orm rma mra mrao packed maskmap",
    "label": "id label labels matid materialid segmentation",
    "preview": "preview thumb thumbnail",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
# One letter names a map only as the last of several words, as in T_Rock_N.
_LETTERS = {"d": "albedo", "c": "albedo", "n": "normal", "r": "roughness", "h": "height"}
_PACKABLE = {"ao", "roughness", "metallic", "gloss"}
# "Rusty_Metal_Roughness" is a roughness map of metal, so these words alone pack nothing.
_ALSO_DESCRIBE = {"metal", "rough"}
_PACKINGS = {
    **{word: [("ao", 0), ("roughness", 1), ("metallic", 2)] for word in ("arm", "orm")},
    **{word: [("metallic", 0), ("roughness", 1), ("ao", 2)] for word in ("mra", "mrao")},
    "rma": [("roughness", 0), ("metallic", 1), ("ao", 2)],
    "maskmap": [("metallic", 0), ("ao", 1), ("gloss", -1)],
}
_KINDS = {"albedo": "color", "emission": "color", "normal": "normal", "label": "label", "": ""}


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def role_of(name: str) -> str:
    """The role that a file's stem names, or "". The last telling word decides."""
    words = _words(name)
    telling = [word for word in words if word in _ROLES]
    if len(words) > 1 and words[-1] in _LETTERS and set(telling) <= _ALSO_DESCRIBE:
        return _LETTERS[words[-1]]
    if words[-2:] == ["mask", "map"]:
        return "packed"
    if not telling:
        return ""
    role = _ROLES[telling[-1]]
    others = {_ROLES[word] for word in telling[:-1] if word not in _ALSO_DESCRIBE} - {role}
    if role == "albedo" and telling[-2:-1] and _ROLES[telling[-2]] in ("specular", "emission"):
        return _ROLES[telling[-2]]
    return "packed" if role in _PACKABLE and others & _PACKABLE else role


def packed_roles(name: str, stem: str) -> list[tuple[str, int]]:
    """The role of each channel of a packed map, with -1 for alpha. Empty if no name tells."""
    for words in (_words(stem), _words(name)):
        spelled = [_PACKINGS[word] for word in words if word in _PACKINGS]
        if spelled or words[-2:] == ["mask", "map"]:
            return spelled[-1] if spelled else _PACKINGS["maskmap"]
        named = [_ROLES[word] for word in words if _ROLES.get(word) in _PACKABLE]
        roles = list(dict.fromkeys(named[::-1]))[::-1][-3:]
        if set(roles) == {"metallic", "roughness"}:  # as glTF has them
            return [("roughness", 1), ("metallic", 2)]
        if roles == ["metallic", "gloss"]:  # as Unity has them
            return [("metallic", 0), ("gloss", -1)]
        if len(roles) > 1:
            return [(role, channel) for channel, role in enumerate(roles)]
    return []


def kind_of(name: str, stem: str) -> str:
    """A kind, or "normal" if the convention is not named, or "" if nothing is known."""
    kind = _KINDS.get(role_of(name), "data")
    if kind == "normal":
        spelled = "_".join(_words(name) + _words(stem)) + "_"
        if re.search(r"(_|normal)(dx|direct_?x)_", spelled):
            return "normal_dx"
        if re.search(r"(_|normal)(o|open_?)?gl_", spelled):
            return "normal_gl"
    return kind
