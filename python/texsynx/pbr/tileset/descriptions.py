"""The texts that go with an atlas: JSON, a Wang set for the Tiled map editor, and a shader."""

import json
import textwrap
from collections.abc import Mapping
from string import Template
from xml.etree import ElementTree

from texsynx.pbr.tileset.packing import HASH_FACTORS, PARTS, Packing

FORMAT_VERSION = 1
_SWATCHES = ("#e6194b", "#3cb44b", "#4363d8", "#ffe119")

_SHADER = Template("""\
// Lays $count $kind tiles over the plane. For GLSL ES 3.00, or GLSL 3.30 and later.
//
//   color = tileset_texture(atlas, position, 7u);
//
// `position` counts tiles: x to the right, and y down. Give the atlas mipmaps and repeat wrapping.
// Its top row is taken to lie at v = 0. If it lies at v = 1, define TILESET_FLIP_Y; y then runs up.

const highp ivec2 TILESET_GRID = ivec2($columns, $rows);
// Each tile's number in the atlas, by its four colors.
const highp int TILESET_TILES[$count] = int[$count](
$numbers);

highp uint tileset_mix(highp uint bits) {
  bits = (bits ^ (bits >> 16)) * ${first}u;
  bits = (bits ^ (bits >> 16)) * ${second}u;
  return bits ^ (bits >> 16);
}

// Two colors for each point of the grid.
highp uvec2 tileset_colors(highp ivec2 point, highp uint seed) {
  highp uint bits = tileset_mix(uint(point.y) + tileset_mix(seed + 1u));
  bits = tileset_mix(uint(point.x) + bits);
  return uvec2(bits >> 16, bits & 0xFFFFu) % ${colors}u;
}

// Where a position lies in the atlas. This jumps between tiles, so never take its derivatives.
highp vec2 tileset_uv(highp vec2 position, highp uint seed) {
#ifdef TILESET_FLIP_Y
  position.y = -position.y;
#endif
  highp ivec2 cell = ivec2(floor(position));
$lookups
  highp int tile = TILESET_TILES[a + ${colors}u * (b + ${colors}u * (c + ${colors}u * d))];
  highp vec2 start = vec2(tile % TILESET_GRID.x, tile / TILESET_GRID.x);
  highp vec2 uv = (start + (position - vec2(cell))) / vec2(TILESET_GRID);
#ifdef TILESET_FLIP_Y
  uv.y = 1.0 - uv.y;
#endif
  return uv;
}

// The derivatives are the position's own, so the mipmap level does not jump at a border.
highp vec4 tileset_texture(highp sampler2D atlas, highp vec2 position, highp uint seed) {
  highp vec2 smooth_uv = position / vec2(TILESET_GRID);
  return textureGrad(atlas, tileset_uv(position, seed), dFdx(smooth_uv), dFdy(smooth_uv));
}
""")
# For each of a tile's four colors: the (x, y) step to its point, and which color of that point.
_LOOKUPS = {
    "corner": (((0, 0), "x"), ((1, 0), "x"), ((1, 1), "x"), ((0, 1), "x")),
    "edge": (((0, 0), "x"), ((1, 0), "y"), ((0, 1), "x"), ((0, 0), "y")),
}


def shader(packing: Packing) -> str:
    numbers = ", ".join(map(str, packing.numbers().tolist()))
    lookups = [
        f"  highp uint {name} = tileset_colors(cell + ivec2{step}, seed).{which};  // {part}"
        for name, (step, which), part in zip(
            "abcd", _LOOKUPS[packing.kind], PARTS[packing.kind], strict=True
        )
    ]
    return _SHADER.substitute(
        kind=packing.kind,
        colors=packing.colors,
        count=packing.colors**4,
        rows=packing.grid[0],
        columns=packing.grid[1],
        numbers=textwrap.indent(textwrap.fill(numbers, 96), "  "),
        first=f"0x{HASH_FACTORS[0]:X}",
        second=f"0x{HASH_FACTORS[1]:X}",
        lookups="\n".join(lookups),
    )


def as_json(
    packing: Packing,
    size: tuple[int, int],
    guard: int,
    files: Mapping[str, str],
    kinds: Mapping[str, str],
) -> str:
    rows, columns = packing.grid
    tiles = [
        {"id": number, "row": number // columns, "column": number % columns}
        | dict(zip(PARTS[packing.kind], colors, strict=True))
        for number, colors in enumerate(packing.tiles.reshape(-1, 4).tolist())
    ]
    description = {
        "version": FORMAT_VERSION,
        "kind": packing.kind,
        "colors": packing.colors,
        "tile_width": size[1],
        "tile_height": size[0],
        "rows": rows,
        "columns": columns,
        "guard": guard,
        "maps": {name: {"file": file, "kind": kinds[name]} for name, file in files.items()},
        "tiles": tiles,
    }
    return json.dumps(description, indent=2) + "\n"


def as_tsx(packing: Packing, size: tuple[int, int], picture: str, name: str) -> str:
    def add(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
        return ElementTree.SubElement(parent, tag, {key: str(v) for key, v in values.items()})

    (rows, columns), (height, width) = packing.grid, size
    counts = {"tilewidth": width, "tileheight": height, "tilecount": rows * columns}
    root = add(ElementTree.Element(""), "tileset", version="1.10", name=name, **counts)
    root.set("columns", str(columns))
    add(root, "image", source=picture, width=columns * width, height=rows * height)
    wang = add(add(root, "wangsets"), "wangset", name=name, type=packing.kind, tile=-1)
    for number, swatch in enumerate(_SWATCHES[: packing.colors], 1):
        add(wang, "wangcolor", name=f"color {number}", color=swatch, tile=-1, probability=1)
    for number, colors in enumerate((packing.tiles.reshape(-1, 4) + 1).tolist()):
        # Tiled lists edges and corners in turn, clockwise from the top edge. 0 is no color.
        around = [0] * 8
        if packing.kind == "edge":
            around[0::2] = colors
        else:
            around[1::2] = colors[1:] + colors[:1]
        add(wang, "wangtile", tileid=number, wangid=",".join(map(str, around)))
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
