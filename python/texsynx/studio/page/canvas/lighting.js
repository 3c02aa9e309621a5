// Draws a lit material with WebGL 2, for a pane to show.

import { element } from "../dom.js";
import { fragment, VERTEX } from "./shaders.js";

/**
 * @typedef {object} Look
 * @property {string} lookup GLSL, as `fragment` takes it.
 * @property {ImageBitmap[]} maps In the order of MAPS.
 * @property {number[]} tile
 * @property {number[]} light
 * @property {number[]} finish
 * @property {number} radius
 */

export const MAPS = ["albedo", "normal", "roughness", "occlusion"];

export class Lighting {
  #canvas = element("canvas");
  /** @type {WebGL2RenderingContext | null | undefined} Undefined until it is first needed. */
  #context;
  /** @type {Map<string, WebGLProgram>} */
  #programs = new Map();
  /** @type {Map<ImageBitmap, WebGLTexture>} */
  #textures = new Map();

  /** @param {() => void} restored Called when what was drawn must be drawn again. */
  constructor(restored) {
    this.#canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.#canvas.addEventListener("webglcontextrestored", () => {
      this.#programs.clear();
      this.#textures.clear();
      restored();
    });
  }

  /** Null in a browser without WebGL 2. */
  get gl() {
    if (this.#context === undefined) {
      this.#context = this.#canvas.getContext("webgl2", { antialias: false, depth: false });
    }
    return this.#context;
  }

  /**
   * Fills a 2-D canvas, whose transform says what part of the scene it shows.
   * @param {CanvasRenderingContext2D} target
   * @param {Look} look
   */
  draw(target, { lookup, maps, tile, light, finish, radius }) {
    const { gl } = this;
    if (!gl || gl.isContextLost()) return;
    const { width, height } = target.canvas;
    const { a: zoom, e: x, f: y } = target.getTransform();
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
    const program = this.#program(gl, lookup);
    const at = (/** @type {string} */ name) => gl.getUniformLocation(program, name);
    gl.viewport(0, 0, width, height);
    gl.useProgram(program);
    MAPS.forEach((name, unit) => {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, this.#texture(gl, maps[unit]));
      gl.uniform1i(at(name), unit);
    });
    gl.uniform4f(at("view"), -x / zoom, (height - y) / zoom, 1 / zoom, -1 / zoom);
    gl.uniform2fv(at("tile"), tile);
    gl.uniform3fv(at("light"), light);
    gl.uniform2fv(at("finish"), finish);
    gl.uniform1f(at("radius"), radius);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    target.resetTransform();
    target.drawImage(this.#canvas, 0, 0);
  }

  /** @param {ImageBitmap[]} maps Frees the textures of all others. */
  keepOnly(maps) {
    for (const [map, texture] of this.#textures) {
      if (maps.includes(map)) continue;
      this.gl?.deleteTexture(texture);
      this.#textures.delete(map);
    }
  }

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {string} lookup
   */
  #program(gl, lookup) {
    const known = this.#programs.get(lookup);
    if (known) return known;
    const program = gl.createProgram();
    const sources = { [gl.VERTEX_SHADER]: VERTEX, [gl.FRAGMENT_SHADER]: fragment(lookup) };
    for (const [kind, source] of Object.entries(sources)) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(Number(kind)));
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      throw new Error(`The shader did not build: ${gl.getProgramInfoLog(program)}`);
    }
    this.#programs.set(lookup, program);
    return program;
  }

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {ImageBitmap} map
   */
  #texture(gl, map) {
    const known = this.#textures.get(map);
    if (known) return known;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, map);
    gl.generateMipmap(gl.TEXTURE_2D);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
    this.#textures.set(map, texture);
    return texture;
  }
}
