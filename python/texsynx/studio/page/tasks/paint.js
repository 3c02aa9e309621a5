// Paint: label the parts of a picture, then paint those labels into a new one.

import { beginStroke, drawStrokes, inProgress } from "../canvas/brush.js";
import { boxOf, clamp } from "../canvas/camera.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import { action, atEnd, brushSlider, caption, field, group, toggle } from "../controls.js";
import { element } from "../dom.js";
import { Task } from "../task.js";

/**
 * @import {Stroke} from "../canvas/brush.js"
 * @import {OpenFile} from "../server.js"
 * @typedef {{file: OpenFile, labels: Stroke[], layout: Stroke[], width: number, height: number, seed: number}} PaintDoc
 */

// Far from each other, and from black, which is whatever has no label.
const LABELS = {
  Red: "#ff4040",
  Green: "#30e070",
  Blue: "#4080ff",
  Yellow: "#ffe030",
  Violet: "#f060ff",
};
const SIDES = { min: 16, max: 8192 };

/** @extends {Task<PaintDoc>} */
export class Paint extends Task {
  /** @type {string | null} Null erases. */
  #color = LABELS.Red;
  #hasLabels = false;

  constructor() {
    super("paint", {
      title: "Paint with a picture’s textures",
      text: "Mark its sky, rock or water with colors. Paint with those colors, and the textures follow.",
      kinds: ["picture"],
    });
    const swatches = Object.entries(LABELS).map(([name, color]) => {
      const swatch = this.#colorButton(name, "", color);
      Object.assign(swatch, { className: "swatch", textContent: "", ariaLabel: name, title: name });
      swatch.style.background = color;
      return swatch;
    });
    const palette = field(caption("Label"), ...swatches, this.#colorButton("Erase", "e", null));
    const retry = () => this.commit({ seed: this.doc.seed + 1 }, again);
    const again = field(action(this, "Try again", "n", retry, () => this.canExport));
    const size = field(caption("Size"), this.#side("width"), "×", this.#side("height"));
    this.arrange(
      [this.#sourcePane(), this.#canvasPane()],
      [palette, brushSlider(this), size, atEnd(again)],
    );
  }

  /** @param {OpenFile[]} files */
  open([file]) {
    const [width, height] = [file.width, file.height].map((side) =>
      clamp(side, SIDES.min, SIDES.max),
    );
    this.commit({ file, labels: [], layout: [], width, height, seed: 1 });
  }

  get canExport() {
    return !this.isEmpty && this.doc.labels.length > 0 && this.doc.layout.length > 0;
  }

  /**
   * @param {string} name
   * @param {string} key
   * @param {string | null} color
   */
  #colorButton(name, key, color) {
    return toggle(
      this,
      name,
      key,
      () => this.#color === color,
      () => {
        this.#color = color;
      },
    );
  }

  /** @param {"width" | "height"} name */
  #side(name) {
    const input = element("input", { type: "number", ...SIDES, "aria-label": name });
    input.addEventListener("change", () => {
      input.valueAsNumber = clamp(
        Math.round(input.valueAsNumber || this.doc[name]),
        SIDES.min,
        SIDES.max,
      );
      this.commit({ [name]: input.valueAsNumber }, input.parentElement);
    });
    this.updates.push(() => {
      if (document.activeElement !== input) input.valueAsNumber = this.doc[name];
    });
    return input;
  }

  #sourcePane() {
    const box = () => boxOf(this.doc.file);
    /** @type {Pane} */
    const pane = new Pane({
      title: () => "Picture",
      hint: () => "First, give each kind of texture a color.",
      box,
      depends: () => [this.pictureOf(this.doc.file)],
      picture: (context) => drawPicture(context, this.pictureOf(this.doc.file), box()),
      paint: (context) => drawStrokes(context, [...this.doc.labels, ...inProgress(pane)], box()),
      tool: () => "brushing",
      drag: (point) =>
        beginStroke(pane, point, this.#color, box(), (stroke) =>
          this.commit({ labels: [...this.doc.labels, stroke] }, pane.element),
        ),
    });
    return pane;
  }

  #canvasPane() {
    const box = () => boxOf(this.doc);
    const hint = () => {
      const marked = new Set(this.doc.labels.map((stroke) => stroke.color));
      const missing = Object.entries(LABELS).find(
        ([, color]) =>
          !marked.has(color) && this.doc.layout.some((stroke) => stroke.color === color),
      );
      return missing
        ? `${missing[0]} marks nothing in the picture yet.`
        : "Then paint where each should go.";
    };
    const labels = toggle(
      this,
      "Labels",
      "l",
      () => this.#hasLabels,
      () => {
        this.#hasLabels = !this.#hasLabels;
      },
    );
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "Painting",
        hint,
        box,
        depends: () => [this.shown, this.doc.width, this.doc.height],
        picture: (context) => {
          drawPicture(context, null, box());
          if (this.shown) drawPicture(context, this.shown.pictures.picture, boxOf(this.shown.doc));
        },
        paint: (context) => {
          const done = this.shown?.pictures.picture ? this.shown.doc.layout.length : 0;
          const first = this.#hasLabels || pane.gestures.drag ? 0 : done;
          drawStrokes(context, [...this.doc.layout.slice(first), ...inProgress(pane)], box());
        },
        tool: () => "brushing",
        drag: (point) =>
          beginStroke(pane, point, this.#color, box(), (stroke) =>
            this.commit({ layout: [...this.doc.layout, stroke] }, pane.element),
          ),
      },
      group(labels),
    );
    return pane;
  }
}
