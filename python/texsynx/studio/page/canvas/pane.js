// A view of a picture: the picture itself, translucent paint over it, then lines and handles.

import { button, contextOf, element } from "../dom.js";
import { brush } from "./brush.js";
import { Camera } from "./camera.js";
import { Gestures, held } from "./gestures.js";

/**
 * @import {Box, Point} from "./camera.js"
 * @import {Drag} from "./gestures.js"
 * @import {Handle} from "./handle.js"
 * @typedef {(context: CanvasRenderingContext2D) => void} Drawing In the picture's pixels.
 *
 * @typedef {object} Scene
 * @property {() => string} title
 * @property {() => string} hint
 * @property {() => Box} box What to fit in the pane.
 * @property {number} [margin]
 * @property {Drawing} picture
 * @property {() => unknown[]} depends The picture is drawn again only if one of these changes.
 * @property {Drawing} [paint]
 * @property {Drawing} [lines]
 * @property {() => "brushing" | "moving" | "picking" | ""} [tool]
 * @property {(point: Point) => Drag | null} [drag] Null pans.
 */

const MARGIN = 24;
// From this zoom on, pixels are shown as squares.
const CRISP_ZOOM = 4.5;

export class Pane {
  camera = new Camera();
  /** @type {Handle[]} */
  handles = [];
  canvases = ["picture", "paint", "lines"].map((name) => element("canvas", { class: name }));
  #title = element("h2");
  #hint = element("span", { class: "hint" });
  #cursor = element("div", { class: "cursor", hidden: "" });
  #zoom = button("", () => this.#toggleZoom(), { class: "zoom", title: "Fit (0), or actual size" });
  /** @type {unknown[]} */
  #drawn = [];
  #isDue = false;

  /**
   * @param {Scene} scene
   * @param {...HTMLElement} tools
   */
  constructor(scene, ...tools) {
    this.scene = scene;
    const attributes = { class: "stage", tabindex: 0, role: "application" };
    this.stage = element("div", attributes, ...this.canvases, this.#cursor, this.#zoom);
    const header = element("header", {}, this.#title, this.#hint, ...tools);
    this.element = element("div", { class: "pane" }, header, this.stage);
    this.gestures = new Gestures(this);
    new ResizeObserver(() => this.invalidate()).observe(this.stage);
  }

  /** @returns {Point} */
  get middle() {
    return [this.stage.clientWidth / 2, this.stage.clientHeight / 2];
  }

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  placeOf(event) {
    const { left, top } = this.stage.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  fit() {
    this.camera.isFitted = true;
    this.invalidate();
  }

  /**
   * @param {number} factor
   * @param {Point} [fixed]
   */
  zoom(factor, fixed = this.middle) {
    this.camera.zoomBy(factor, fixed);
    this.invalidate();
  }

  /** Draw again at the next frame. */
  invalidate() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.stage.clientWidth && this.stage.clientHeight) this.#draw();
    });
  }

  showCursor() {
    const tool = held.space ? "" : (this.scene.tool?.() ?? "");
    const place = this.gestures.cursor;
    const size = tool === "brushing" ? brush.size : 8;
    this.stage.className = `stage ${tool}`;
    this.#cursor.hidden = !place || (tool !== "brushing" && !this.stage.matches(":focus-visible"));
    const [x, y] = place?.map((middle) => middle - size / 2) ?? [0, 0];
    const style = { width: `${size}px`, height: `${size}px`, translate: `${x}px ${y}px` };
    Object.assign(this.#cursor.style, style);
  }

  #toggleZoom() {
    if (this.camera.isFitted) this.zoom(1 / this.camera.zoom);
    else this.fit();
  }

  #draw() {
    const { camera, scene, stage } = this;
    const { clientWidth: width, clientHeight: height } = stage;
    const isHeld = this.gestures.drag || this.handles.some((handle) => handle.isHeld);
    if (camera.isFitted && !isHeld) camera.fit(scene.box(), width, height, scene.margin ?? MARGIN);

    const state = [
      width,
      height,
      devicePixelRatio,
      camera.zoom,
      camera.x,
      camera.y,
      ...scene.depends(),
    ];
    if (state.length !== this.#drawn.length || state.some((each, at) => each !== this.#drawn[at])) {
      this.#drawOn(this.canvases[0], scene.picture);
    }
    this.#drawn = state;
    this.#drawOn(this.canvases[1], scene.paint);
    this.#drawOn(this.canvases[2], scene.lines);

    for (const handle of this.handles) handle.place();
    this.#title.textContent = stage.ariaLabel = scene.title();
    this.#hint.textContent = stage.ariaDescription = scene.hint();
    this.#zoom.textContent = `${Math.round(camera.zoom * 100)}%`;
    this.showCursor();
  }

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Drawing} [drawing]
   */
  #drawOn(canvas, drawing) {
    canvas.hidden = !drawing;
    if (!drawing) return;
    const { zoom, x, y } = this.camera;
    const ratio = devicePixelRatio;
    const context = contextOf(canvas);
    // Setting the size also clears the canvas and its state.
    canvas.width = Math.round(this.stage.clientWidth * ratio);
    canvas.height = Math.round(this.stage.clientHeight * ratio);
    context.setTransform(zoom * ratio, 0, 0, zoom * ratio, x * ratio, y * ratio);
    context.imageSmoothingEnabled = zoom < CRISP_ZOOM;
    context.imageSmoothingQuality = "medium";
    context.lineWidth = 1.25 / zoom;
    drawing(context);
  }
}

/**
 * Draws a picture over a box, or marks the box's place while there is none.
 * @param {CanvasRenderingContext2D} context
 * @param {CanvasImageSource | null | undefined} picture
 * @param {Box} box
 */
export function drawPicture(context, picture, box) {
  context.fillStyle = "#1d1e22";
  if (picture) context.drawImage(picture, ...box);
  else context.fillRect(...box);
}
