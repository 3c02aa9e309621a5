// Remove: brush things away, steer the last fill, and drag the canvas's edges outward.

import { beginStroke, COLORS, drawStrokes, inProgress } from "../canvas/brush.js";
import { boxOf } from "../canvas/camera.js";
import { Handle } from "../canvas/handle.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import { action, atEnd, brushSlider, caption, field, group, toggle, tools } from "../controls.js";
import { contextOf, element } from "../dom.js";
import { Task } from "../task.js";

/**
 * @import {Stroke} from "../canvas/brush.js"
 * @import {Box, Point} from "../canvas/camera.js"
 * @import {OpenFile} from "../server.js"
 * @typedef {{top: number, bottom: number, left: number, right: number}} Pad
 * @typedef {{seed: number, pad?: Pad, stroke?: Stroke, guide?: Stroke[], usable?: Stroke[]}} Edit A pad extends, and a stroke removes.
 * @typedef {{file: OpenFile, edits: Edit[]}} RemoveDoc
 */

const NO_PAD = { top: 0, bottom: 0, left: 0, right: 0 };
/** @type {Record<string, string>} */
const HINTS = {
  Remove: "Brush over something, with its shadow, and let go. Drag an edge to extend the picture.",
  Guide: "Paint roughly what belongs where you last removed something.",
  "Copy from": "Brush the area that the last fill may copy.",
  "Pick color": "Click the color to paint the guide with.",
};

/** @extends {Task<RemoveDoc>} */
export class Remove extends Task {
  tool = "Remove";
  /** The edge that is being dragged. */
  #pad = NO_PAD;
  /** @type {number | null} Left of this, the original shows. */
  #divider = null;
  #color = element("input", { type: "color", value: "#808080", "aria-label": "Guide color" });

  constructor() {
    super("remove", {
      title: "Remove something from a picture",
      text: "Brush over it and it is gone. Or carry the picture past its edges.",
      kinds: ["picture"],
    });
    const brushes = tools(this, { Remove: "b", Guide: "g", "Copy from": "c" });
    const pick = toggle(
      this,
      "Pick color",
      "i",
      () => this.tool === "Pick color",
      () => {
        this.tool = this.#last?.stroke ? "Pick color" : "Remove";
      },
    );
    const color = field(caption("Guide color"), this.#color, pick);
    const compare = toggle(
      this,
      "Compare",
      "\\",
      () => this.#divider !== null,
      () => {
        this.#divider = this.#divider === null ? this.#middleOfLast() : null;
      },
    );
    const retry = () => this.#changeLast({ seed: (this.#last?.seed ?? 0) + 1 }, again);
    const again = field(action(this, "Try again", "n", retry, () => Boolean(this.#last)));
    this.updates.unshift(() => {
      if (!this.#last?.stroke) this.tool = "Remove";
      for (const steering of [...brushes.querySelectorAll("button")].slice(1))
        steering.disabled = !this.#last?.stroke;
      color.hidden = !["Guide", "Pick color"].includes(this.tool);
    });
    this.arrange([this.#pane(brushes, group(compare))], [brushSlider(this), color, atEnd(again)]);
  }

  /** @param {OpenFile[]} files */
  open([file]) {
    this.#divider = null;
    this.commit({ file, edits: [] });
  }

  get canExport() {
    return !this.isEmpty && Boolean(this.#last);
  }

  /** A new edit or steering stroke that fails is taken back, or it would fail all later ones. */
  whenRefused() {
    if (!this.result || stepsIn(this.doc) <= stepsIn(this.result.doc)) return;
    this.history.go(-1);
    this.update();
  }

  get #last() {
    return this.doc.edits.at(-1);
  }

  /** The canvas with all its extensions. The original's top left corner stays at (0, 0). */
  get #box() {
    return this.doc.edits.reduce(
      (box, edit) => padded(box, edit.pad ?? NO_PAD),
      boxOf(this.doc.file),
    );
  }

  #middleOfLast() {
    const across = this.#last?.stroke?.points.map(([x]) => x) ?? [0, this.doc.file.width];
    return (Math.min(...across) + Math.max(...across)) / 2;
  }

  /**
   * @param {Partial<Edit>} change
   * @param {HTMLElement} cause
   */
  #changeLast(change, cause) {
    const { edits } = this.doc;
    this.commit({ edits: edits.with(-1, { ...edits[edits.length - 1], ...change }) }, cause);
  }

  /**
   * @param {Omit<Edit, "seed">} edit
   * @param {HTMLElement} cause
   */
  #add(edit, cause) {
    this.#divider = null;
    this.commit({ edits: [...this.doc.edits, { ...edit, seed: 1 }] }, cause);
  }

  /** @param {...HTMLElement} buttons */
  #pane(...buttons) {
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "Picture",
        hint: () =>
          this.#divider === null
            ? HINTS[this.tool]
            : "Before is on the left, and after on the right.",
        box: () => this.#box,
        margin: 44,
        depends: () => [
          this.pictureOf(this.doc.file),
          this.result,
          this.preview,
          this.#divider,
          this.doc,
        ],
        picture: (context) => this.#drawPicture(context),
        paint: (context) =>
          drawStrokes(context, [...this.#marks(), ...inProgress(pane)], this.#box),
        lines: (context) => this.#drawLines(context),
        tool: () => (this.tool === "Pick color" ? "picking" : "brushing"),
        drag: (point) => this.#drag(pane, point),
      },
      ...buttons,
    );
    for (const side of /** @type {(keyof Pad)[]} */ (Object.keys(NO_PAD)))
      this.#addEdge(pane, side);
    new Handle(pane, "Divider", "upright", {
      at: () =>
        this.#divider === null ? null : [this.#divider, pane.camera.toPicture(pane.middle)[1]],
      move: ([x]) => {
        this.#divider = x;
      },
      end: () => {},
    });
    return pane;
  }

  /**
   * @param {Pane} pane
   * @param {keyof Pad} side
   */
  #addEdge(pane, side) {
    const axis = side === "left" || side === "right" ? 0 : 1;
    const isFar = side === "right" || side === "bottom";
    /** @type {(box: Box) => Point} */
    const middle = ([x, y, width, height]) =>
      axis ? [x + width / 2, isFar ? y + height : y] : [isFar ? x + width : x, y + height / 2];
    new Handle(pane, `Extend the ${side} edge`, axis ? "level" : "upright", {
      at: () => middle(padded(this.#box, this.#pad)),
      move: (point) => {
        const outward = (point[axis] - middle(this.#box)[axis]) * (isFar ? 1 : -1);
        this.#pad = { ...NO_PAD, [side]: Math.max(Math.round(outward), 0) };
      },
      end: () => {
        const pad = this.#pad;
        this.#pad = NO_PAD;
        if (pad[side]) this.#add({ pad }, pane.element);
      },
    });
  }

  /**
   * @param {Pane} pane
   * @param {Point} point
   */
  #drag(pane, point) {
    if (this.tool === "Pick color") return { move: () => {}, end: () => this.#pick(pane, point) };
    if (this.tool === "Remove") {
      return beginStroke(pane, point, COLORS.remove, this.#box, (stroke) =>
        this.#add({ stroke }, pane.element),
      );
    }
    this.#divider = null;
    const name = this.tool === "Guide" ? "guide" : "usable";
    return beginStroke(
      pane,
      point,
      name === "guide" ? this.#color.value : COLORS.keep,
      this.#box,
      (stroke) =>
        this.#changeLast({ [name]: [...(this.#last?.[name] ?? []), stroke] }, pane.element),
    );
  }

  /**
   * @param {Pane} pane
   * @param {Point} point
   */
  #pick(pane, point) {
    const [x, y] = pane.camera.toPane(point).map((place) => place * devicePixelRatio);
    const sample = contextOf(element("canvas", { width: 1, height: 1 }));
    sample.imageSmoothingQuality = "medium";
    sample.drawImage(pane.canvases[0], x - 4, y - 4, 8, 8, 0, 0, 1, 1);
    const levels = [...sample.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    this.#color.value = `#${levels.map((level) => level.toString(16).padStart(2, "0")).join("")}`;
    this.tool = "Guide";
    this.update();
  }

  /** The strokes of fills that are not shown yet, and those that steer the last one. */
  #marks() {
    const waiting = this.doc.edits.filter((edit) => !this.shown?.doc.edits.includes(edit));
    const marks = waiting.flatMap((edit) => edit.stroke ?? []);
    const last = this.#divider === null ? this.#last : undefined;
    if (this.tool === "Copy from") marks.push(...(last?.usable ?? []));
    if (this.tool === "Guide" && last?.stroke)
      marks.push({ ...last.stroke, color: "#ffffff60" }, ...(last.guide ?? []));
    return marks;
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawPicture(context) {
    const { result, preview } = this;
    const original = () =>
      drawPicture(context, this.pictureOf(this.doc.file), boxOf(this.doc.file));
    drawPicture(context, null, this.#box);
    if (preview?.pictures.under) drawPicture(context, preview.pictures.under, preview.facts.box);
    if (result?.pictures.picture) drawPicture(context, result.pictures.picture, result.facts.box);
    else original();
    if (preview?.pictures.over) drawPicture(context, preview.pictures.over, preview.facts.box);
    if (this.#divider === null) return;
    const [x, y, , height] = this.#box;
    context.rect(x, y, this.#divider - x, height);
    context.clip();
    drawPicture(context, null, this.#box);
    original();
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawLines(context) {
    const [, y, , height] = this.#box;
    context.strokeStyle = "#ffffffe0";
    if (this.#divider !== null) context.strokeRect(this.#divider, y, 0, height);
    if (this.#pad !== NO_PAD) context.strokeRect(...padded(this.#box, this.#pad));
  }
}

/** @type {(doc: RemoveDoc) => number} */
const stepsIn = ({ edits }) =>
  edits.flatMap((edit) => [edit, ...(edit.guide ?? []), ...(edit.usable ?? [])]).length;

/** @type {(box: Box, pad: Pad) => Box} */
const padded = ([x, y, width, height], { top, bottom, left, right }) => [
  x - left,
  y - top,
  width + left + right,
  height + top + bottom,
];
