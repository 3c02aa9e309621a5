// Merge: place pictures, and stroke what each must keep.

import { beginStroke, drawStrokes, inProgress, shifted } from "../canvas/brush.js";
import { holds } from "../canvas/camera.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import {
  atEnd,
  brushSlider,
  caption,
  field,
  group,
  seamsToggle,
  toggle,
  tools,
} from "../controls.js";
import { button, element, iconButton } from "../dom.js";
import { thumbnail } from "../server.js";
import { Task } from "../task.js";

/**
 * @import {Stroke} from "../canvas/brush.js"
 * @import {Box, Point} from "../canvas/camera.js"
 * @import {OpenFile} from "../server.js"
 * @typedef {{file: OpenFile, x: number, y: number, strokes: Stroke[]}} Layer Its strokes move with it.
 * @typedef {{file: OpenFile, layers: Layer[], tones: boolean}} MergeDoc
 */

const COLORS = ["#4fd6a0", "#6cb4ff", "#ffc857", "#e58cff"];
// A new picture covers this share of the one before it.
const FIRST_OVERLAP = 0.4;

/** @type {(layer: Layer) => Box} */
const boxOfLayer = ({ file, x, y }) => [x, y, file.width, file.height];

/** @extends {Task<MergeDoc>} */
export class Merge extends Task {
  tool = "Move";
  #chosen = 0;
  hasSeams = false;

  /** @param {() => void} askForFiles */
  constructor(askForFiles) {
    super("merge", {
      title: "Merge pictures",
      text: "Overlap two or more, and they are joined where it shows least.",
      kinds: ["picture"],
      several: true,
    });
    const switchTones = () => this.commit({ tones: !this.doc.tones }, tones);
    const tones = field(toggle(this, "Blend tones", "t", () => this.doc.tones, switchTones));
    this.arrange(
      [this.#layoutPane(), this.#resultPane()],
      [this.#list(askForFiles), brushSlider(this), atEnd(tones)],
    );
  }

  /** @param {OpenFile[]} files They are added to those that are there. */
  open(files) {
    const layers = this.isEmpty ? [] : [...this.doc.layers];
    for (const file of files) {
      const last = layers.at(-1);
      const x = last
        ? Math.round(
            last.x + last.file.width - FIRST_OVERLAP * Math.min(last.file.width, file.width),
          )
        : 0;
      layers.push({ file, x, y: last?.y ?? 0, strokes: [] });
    }
    this.#chosen = layers.length - 1;
    this.commit({ file: layers[0].file, layers, tones: !this.isEmpty && this.doc.tones });
  }

  get canExport() {
    return !this.isEmpty && this.doc.layers.length > 1;
  }

  viewOptions() {
    return { seams: this.hasSeams };
  }

  get #number() {
    return Math.min(this.#chosen, this.doc.layers.length - 1);
  }

  get #layer() {
    return this.doc.layers[this.#number];
  }

  /** @returns {Box} */
  get #box() {
    const boxes = this.doc.layers.map(boxOfLayer);
    const [x, y] = [0, 1].map((axis) => Math.min(...boxes.map((box) => box[axis])));
    const [right, bottom] = [0, 1].map((axis) =>
      Math.max(...boxes.map((box) => box[axis] + box[axis + 2])),
    );
    return [x, y, right - x, bottom - y];
  }

  /** @param {Partial<Layer>} change */
  #changed(change) {
    return { layers: this.doc.layers.with(this.#number, { ...this.#layer, ...change }) };
  }

  /** @param {() => void} askForFiles */
  #list(askForFiles) {
    const row = element("div", { class: "row" });
    const takeOut = iconButton("close", "Take out the chosen picture", () => {
      const layers = this.doc.layers.toSpliced(this.#number, 1);
      this.commit({ file: layers[0].file, layers }, list);
    });
    const list = field(
      caption("Pictures"),
      row,
      iconButton("add", "Add a picture", askForFiles),
      takeOut,
    );
    let listed = "";
    this.updates.push(() => {
      const { layers } = this.doc;
      const ids = layers.map((layer) => layer.file.id).join();
      if (ids !== listed)
        row.replaceChildren(...layers.map((layer, number) => this.#thumbnail(layer, number)));
      listed = ids;
      [...row.children].forEach((each, number) => {
        each.ariaPressed = String(number === this.#number);
      });
      takeOut.disabled = layers.length < 2;
    });
    return list;
  }

  /**
   * @param {Layer} layer
   * @param {number} number
   */
  #thumbnail({ file }, number) {
    const choose = () => {
      this.#chosen = number;
      this.update();
    };
    return button(element("img", { src: thumbnail(file), alt: file.name }), choose, {
      class: "thumbnail",
      title: file.name,
    });
  }

  #layoutPane() {
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "Pictures",
        hint: () =>
          this.tool === "Move"
            ? "Drag them to overlap."
            : "Stroke what the outlined picture must keep.",
        box: () => this.#box,
        depends: () => [
          this.doc,
          this.#number,
          this.tool,
          ...this.doc.layers.map(({ file }) => this.pictureOf(file)),
        ],
        picture: (context) => {
          for (const layer of [...this.doc.layers.toSpliced(this.#number, 1), this.#layer]) {
            context.globalAlpha =
              layer === this.#layer && this.tool === "Move" && this.canExport ? 0.75 : 1;
            drawPicture(context, this.pictureOf(layer.file), boxOfLayer(layer));
          }
        },
        paint: (context) => {
          // The chosen layer comes first, so that its eraser shows no effect on the others.
          for (const layer of [this.#layer, ...this.doc.layers.toSpliced(this.#number, 1)]) {
            const placed = layer.strokes.map((stroke) => shifted(stroke, [layer.x, layer.y]));
            drawStrokes(
              context,
              [...placed, ...(layer === this.#layer ? inProgress(pane) : [])],
              boxOfLayer(layer),
            );
          }
        },
        lines: (context) => {
          for (const layer of this.doc.layers) {
            context.strokeStyle =
              layer === this.#layer ? COLORS[this.#number % COLORS.length] : "#ffffff40";
            context.strokeRect(...boxOfLayer(layer));
          }
        },
        tool: () => (this.tool === "Move" ? "moving" : "brushing"),
        drag: (point) => this.#drag(pane, point),
      },
      tools(this, { Move: "v", Keep: "b", Erase: "e" }),
    );
    return pane;
  }

  /**
   * @param {Pane} pane
   * @param {Point} start
   */
  #drag(pane, start) {
    if (!holds(boxOfLayer(this.#layer), start)) {
      const under = this.doc.layers.findLastIndex((layer) => holds(boxOfLayer(layer), start));
      if (under < 0 && this.tool === "Move") return null;
      if (under >= 0) this.#chosen = under;
      this.update();
    }
    const layer = this.#layer;
    if (this.tool !== "Move") {
      const color = this.tool === "Keep" ? COLORS[this.#number % COLORS.length] : null;
      return beginStroke(pane, start, color, boxOfLayer(layer), (stroke) => {
        const strokes = [...layer.strokes, shifted(stroke, [-layer.x, -layer.y])];
        this.commit(this.#changed({ strokes }), pane.element);
      });
    }
    return {
      move: (/** @type {Point} */ [x, y]) => {
        const place = {
          x: Math.round(layer.x + x - start[0]),
          y: Math.round(layer.y + y - start[1]),
        };
        this.draft(this.#changed(place), pane.element);
      },
      end: () => this.#layer !== layer && this.commit({}, pane.element),
      cancel: () => this.dropDraft(),
    };
  }

  #resultPane() {
    const box = () => this.shown?.facts.box ?? this.#box;
    return new Pane(
      {
        title: () => "Merged",
        hint: () => (this.canExport ? "" : "Add a second picture with + below, or drop one here."),
        box,
        depends: () => [this.shown],
        picture: (context) => {
          const { picture, seams } = this.shown?.pictures ?? {};
          drawPicture(context, picture, box());
          if (seams) drawPicture(context, seams, box());
        },
      },
      group(seamsToggle(this)),
    );
  }
}
