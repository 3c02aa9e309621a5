"""The saved shader, run in WebGL 2, draws what `lay` does."""

import base64

import numpy as np

import texsynx as tx
from browser import browser, page  # noqa: F401

DRAW = """({fragment, atlas, shape, height, width}) => {
  const gl = new OffscreenCanvas(width, height).getContext("webgl2", {antialias: false});
  const vertex = `#version 300 es
    void main() { gl_Position = vec4(4 * ivec2(gl_VertexID & 1, gl_VertexID >> 1) - 1, 0, 1); }`;
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, fragment]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw gl.getShaderInfoLog(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  const bytes = Uint8Array.from(atob(atlas), (c) => c.charCodeAt(0));
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB8, shape[1], shape[0], 0, gl.RGB, gl.UNSIGNED_BYTE, bytes);
  gl.generateMipmap(gl.TEXTURE_2D);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_NEAREST);
  gl.drawArrays(gl.TRIANGLES, 0, 3);
  const drawn = new Uint8Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, drawn);
  return btoa(Array.from(drawn, (byte) => String.fromCharCode(byte)).join(""));
}"""


def draw(tab, shader, atlas, shape, color):
    """`color` is an expression of `pixel`. The first row returned is the one at y = 0."""
    fragment = f"""#version 300 es
        {shader}
        precision highp float;
        uniform sampler2D atlas;
        out vec4 color;
        void main() {{ vec2 pixel = gl_FragCoord.xy; color = {color}; }}"""
    given = {"fragment": fragment, "atlas": base64.b64encode(atlas.tobytes()).decode()}
    drawn = tab.evaluate(
        DRAW, given | {"shape": atlas.shape, "height": shape[0], "width": shape[1]}
    )
    return np.frombuffer(base64.b64decode(drawn), np.uint8).reshape(*shape, 4)[..., :3].astype(int)


def test_the_shader_lays_the_same_field(page, tissue, tmp_path):  # noqa: F811
    for kind, colors in (("corner", 2), ("edge", 3), ("corner", 4)):
        tiles = tx.make_tileset(tissue, (16, 24), kind=kind, colors=colors, rng=1)
        tiles.save(tmp_path)
        shader = (tmp_path / "tileset.glsl").read_text()
        atlas = tx.io.read_image(tmp_path / "atlas.png")
        laid = tiles.lay(5, 6, origin=(-2, -3), rng=4_000_000_007)
        color = "tileset_texture(atlas, pixel / vec2(24, 16) - vec2(3, 2), 4000000007u)"
        assert np.abs(draw(page, shader, atlas, (80, 144), color) - laid).max() <= 1
    color = color.replace("vec2(3, 2)", "vec2(3, 3)")
    flipped = draw(page, f"#define TILESET_FLIP_Y\n{shader}", atlas[::-1], (80, 144), color)
    assert np.abs(flipped[::-1] - laid).max() <= 1


def test_mipmaps_show_no_border(page):  # noqa: F811
    tiles = tx.make_tileset(tx.samples.load("tissue"), 128, rng=1)
    assert tiles.guard >= 4
    # At a quarter size and half a texel off, the filter reads across borders inside pixel quads.
    small = tiles.lay(5, 5, rng=3).reshape(160, 4, 160, 4, 3).mean(axis=(1, 3))
    wanted = (small[:-1, :-1] + small[1:, :-1] + small[:-1, 1:] + small[1:, 1:])[:128, :128] / 4
    position = "(pixel + 0.5) / 32.0"
    right, naive = (
        np.abs(draw(page, tiles.shader, tiles.atlas, (128, 128), color) - wanted).max()
        for color in (
            f"tileset_texture(atlas, {position}, 3u)",
            f"texture(atlas, tileset_uv({position} + 1e-4, 3u))",
        )
    )
    assert right <= 3 < 20 < naive
