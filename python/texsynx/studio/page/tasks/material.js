// Material: the maps on a lit plane and sphere, or one tile beside a tile set.

import { clamp } from "../canvas/camera.js";
import { Handle } from "../canvas/handle.js";
import { Lighting, MAPS } from "../canvas/lighting.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import { ONE_TILE, tileSet } from "../canvas/shaders.js";
import { action, atEnd, field, group, sideFor, sizeMenu, slider, toggle } from "../controls.js";
import { element } from "../dom.js";
import * as server from "../server.js";
import { Task } from "../task.js";

/**
 * @import {Box, Point} from "../canvas/camera.js"
 * @import {TextureDoc} from "./texture.js"
 * @typedef {{relief: number, roughness: number}} Finish
 * @typedef {Pick<TextureDoc, "file" | "size" | "seed"> & Finish & Partial<TextureDoc>} MaterialDoc
 */

const USUAL = { relief: 1, roughness: 0.7 };
// How many tiles span a pane, on the plane and when comparing.
const LIT_SPAN = 1.25;
const COMPARED_SPAN = 5;
// The light's height, where 1 is half of the plane's side.
const LIGHT_HEIGHT = 0.7;

/** @extends {Task<MaterialDoc>} */
export class Material extends Task {
  #hasTiles = false;
  /** @type {Point} From -1 to 1 across the plane. */
  #light = [-0.55, -0.5];
  /** @type {Partial<Finish>} A slider that is being dragged. The shader shows it at once. */
  #sliding = {};
  #lighting = new Lighting(() => this.request());

  constructor() {
    super("material", {
      title: "Make a material",
      text: "One photograph gives albedo, normal, height, occlusion and roughness. Or choose all the maps of a material that you have.",
      kinds: ["picture", "material"],
      several: true,
    });
    const size = sizeMenu(this, (size, control) => this.commit({ size }, control));
    const loaded = element(
      "span",
      { class: "quiet" },
      "Loaded maps are exported with their own relief and roughness.",
    );
    const again = field(
      action(this, "Try again", "n", () => this.commit({ seed: this.doc.seed + 1 }, again)),
    );
    const views = [false, true].map((hasTiles) =>
      toggle(
        this,
        hasTiles ? "Tile set" : "Sphere",
        hasTiles ? "t" : "s",
        () => this.#hasTiles === hasTiles,
        () => {
          this.#hasTiles = hasTiles;
          for (const pane of this.panes) pane.fit();
          this.request();
        },
      ),
    );
    this.updates.push(() => {
      size.hidden = this.doc.file.kind === "material";
      loaded.hidden = !size.hidden;
      this.#lighting.keepOnly(Object.values(this.shown?.pictures ?? {}));
    });
    this.arrange(
      [this.#pane(false), this.#pane(true, group(...views))],
      [
        this.#slider("Relief", "relief", 3),
        this.#slider("Roughness", "roughness", 1),
        size,
        loaded,
        atEnd(again),
      ],
    );
  }

  /** @param {server.OpenFile[]} files */
  async open(files) {
    const { file, notes } =
      files.length > 1 ? await server.gather(files) : { file: files[0], notes: [] };
    this.notes.push(...notes);
    const unprepared = { corners: undefined, scale: undefined };
    this.commit({ file, size: sideFor(file, 512, 1024), seed: 1, ...USUAL, ...unprepared });
  }

  /** @param {TextureDoc} texture Gives its corners, mask, size and scale. */
  openSurface(texture) {
    this.commit({ ...texture, redos: [], ...USUAL });
  }

  viewOptions() {
    return { tiles: this.#hasTiles };
  }

  /**
   * @param {string} label
   * @param {keyof Finish} name
   * @param {number} max
   */
  #slider(label, name, max) {
    const range = {
      min: 0.05,
      max,
      step: 0.05,
      format: (/** @type {number} */ value) => value.toFixed(2),
    };
    return slider(
      this,
      label,
      range,
      () => this.#finish[name],
      (value, isReleased, control) => {
        this.#sliding = isReleased ? {} : { [name]: value };
        if (isReleased) this.commit({ [name]: value }, control, "result");
        else this.update();
      },
    );
  }

  get #finish() {
    return { ...this.doc, ...this.#sliding };
  }

  /** @returns {number[]} The size of the material that is shown. */
  get #tile() {
    const { file, size } = (this.shown ?? this).doc;
    return file.kind === "material" ? [file.width, file.height] : [size, size];
  }

  get #reach() {
    return (Math.max(...this.#tile) * (this.#hasTiles ? COMPARED_SPAN : LIT_SPAN)) / 2;
  }

  /**
   * @param {boolean} isSecond The first pane always shows one tile on the plane.
   * @param {...HTMLElement} tools
   */
  #pane(isSecond, ...tools) {
    /** @type {() => Box} */
    const box = () => [-this.#reach, -this.#reach, 2 * this.#reach, 2 * this.#reach];
    const moving = {
      move: (/** @type {Point} */ [x, y]) => {
        this.#light = [clamp(x / this.#reach, -2, 2), clamp(y / this.#reach, -2, 2)];
        this.update();
      },
      end: () => {},
    };
    const hint = () => {
      if (!this.#lighting.gl) return "This browser has no WebGL 2, so only the albedo shows.";
      if (!this.#hasTiles) return isSecond ? "" : "Drag to move the light.";
      return isSecond ? "Sixteen tiles, laid at random." : "Repeated, it shows its grid.";
    };
    const pane = new Pane(
      {
        title: () =>
          (this.#hasTiles ? ["One tile", "Tile set"] : ["Plane", "Sphere"])[Number(isSecond)],
        hint,
        box,
        depends: () => [
          this.shown,
          this.#hasTiles,
          this.#light,
          this.#finish.relief,
          this.#finish.roughness,
        ],
        picture: (context) => this.#draw(context, isSecond, box()),
        tool: () => "moving",
        drag: (point) => {
          moving.move(point);
          return moving;
        },
      },
      ...tools,
    );
    /** @type {() => Point} */
    const at = () => [this.#light[0] * this.#reach, this.#light[1] * this.#reach];
    if (!isSecond) new Handle(pane, "Light", "light", { ...moving, at });
    return pane;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {boolean} isSecond
   * @param {Box} box
   */
  #draw(context, isSecond, box) {
    const { shown } = this;
    const isSet = isSecond && this.#hasTiles;
    if (!shown || (isSet && !shown.facts.shader)) return drawPicture(context, null, box);
    if (!this.#lighting.gl) return drawPicture(context, shown.pictures.albedo, box);
    const made = shown.doc.file.kind === "material" ? USUAL : shown.doc;
    const toLight = [this.#light[0], -this.#light[1], LIGHT_HEIGHT];
    this.#lighting.draw(context, {
      lookup: isSet ? tileSet(shown.facts.shader) : ONE_TILE,
      maps: MAPS.map((name) => shown.pictures[isSet ? `set_${name}` : name]),
      tile: isSet ? [shown.facts.tile, shown.facts.tile] : this.#tile,
      light: toLight.map((part) => part / Math.hypot(...toLight)),
      finish: [this.#finish.relief / made.relief, this.#finish.roughness - made.roughness],
      radius: isSecond && !isSet ? 0.92 * this.#reach : 0,
    });
  }
}
