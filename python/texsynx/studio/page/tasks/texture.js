// Texture: a photograph with its corners and what to leave out, beside a result that tiles.

import { beginStroke, COLORS, drawStrokes, inProgress } from "../canvas/brush.js";
import { boxOf, clamp } from "../canvas/camera.js";
import { Handle } from "../canvas/handle.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import {
  action,
  atEnd,
  brushSlider,
  field,
  group,
  seamsToggle,
  sideFor,
  sizeMenu,
  slider,
  toggle,
  tools,
} from "../controls.js";
import * as server from "../server.js";
import { Task } from "../task.js";
import { Variations } from "./variations.js";

/**
 * @import {Stroke} from "../canvas/brush.js"
 * @import {Box, Point} from "../canvas/camera.js"
 *
 * @typedef {object} TextureDoc
 * @property {server.OpenFile} file
 * @property {Point[]} corners
 * @property {boolean} preset Whether the strokes go over what the survey left out.
 * @property {Stroke[]} strokes
 * @property {number} size
 * @property {number} scale
 * @property {number} seed
 * @property {{stroke: Stroke, seed: number}[]} redos Spots of the result, so any other change clears them.
 */

const CORNERS = ["Top left", "Top right", "Bottom right", "Bottom left"];
// At first the result shows about this share of the photograph's side.
const FIRST_SPAN = 0.75;
const GRID_LINES = [1 / 3, 2 / 3];

/** @extends {Task<TextureDoc>} */
export class Texture extends Task {
  tool = "Leave out";
  #isTiled = false;
  hasSeams = false;
  /** @type {Map<string, server.Loaded | null>} What `prepare` found in each file. */
  #surveys = new Map();
  #variations = new Variations(this);

  /** @param {(doc: TextureDoc) => void} makeMaterial */
  constructor(makeMaterial) {
    super("texture", {
      title: "Make a texture that tiles",
      text: "Start from a photograph of a wall, a floor or a cloth.",
      kinds: ["picture"],
    });
    const range = {
      min: -4,
      max: 1,
      step: 0.05,
      format: (/** @type {number} */ v) => `${Math.round(100 * 2 ** v)}%`,
    };
    const scale = slider(
      this,
      "Scale",
      range,
      () => Math.log2(this.doc.scale),
      (value, isReleased, control) => {
        const change = { scale: Number((2 ** value).toFixed(3)), redos: [] };
        if (isReleased) this.commit(change, control);
        else this.draft(change, control);
      },
    );
    const size = sizeMenu(this, (size, control) => this.commit({ size, redos: [] }, control));
    const onward = field(action(this, "Make a material", "", () => makeMaterial(this.doc)));
    this.arrange(
      [this.#photoPane(), this.#resultPane()],
      [brushSlider(this), size, scale, atEnd(this.#variations.element), onward],
    );
  }

  /** @param {server.OpenFile[]} files */
  async open([file]) {
    const survey = await this.#survey(file);
    if (!survey) return;
    const { corners, preset } = survey.facts;
    const size = sideFor(file, 512, 1024);
    const fitting = size / FIRST_SPAN / Math.sqrt(file.width * file.height);
    const scale = fitting < FIRST_SPAN ? Number(fitting.toFixed(2)) : 1;
    this.commit({ file, corners, preset, strokes: [], size, scale, seed: 1, redos: [] });
  }

  viewOptions() {
    return { seams: this.hasSeams };
  }

  /** @param {AbortSignal} signal */
  whenIdle(signal) {
    return this.#variations.fill(signal);
  }

  /** @param {server.OpenFile} file */
  async #survey(file) {
    this.#surveys.set(file.id, null);
    const survey = await server.result("survey", "survey", { file });
    this.#surveys.set(file.id, survey);
    this.update();
    return survey;
  }

  #leftOut() {
    const { file, preset } = this.doc;
    // If this fails, so does the request for the result, which says why.
    if (preset && !this.#surveys.has(file.id)) this.#survey(file).catch(() => null);
    return preset ? this.#surveys.get(file.id)?.pictures.leftOut : undefined;
  }

  #photoPane() {
    const box = () => boxOf(this.doc.file);
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "Photograph",
        hint: () => "Put the corners on a rectangle. Brush what to leave out.",
        box,
        depends: () => [this.pictureOf(this.doc.file)],
        picture: (context) => drawPicture(context, this.pictureOf(this.doc.file), box()),
        paint: (context) => {
          const leftOut = this.#leftOut();
          if (leftOut) context.drawImage(leftOut, ...box());
          drawStrokes(context, [...this.doc.strokes, ...inProgress(pane)], box());
        },
        lines: (context) => drawCorners(context, this.doc.corners, box()),
        tool: () => "brushing",
        drag: (point) =>
          beginStroke(
            pane,
            point,
            this.tool === "Leave out" ? COLORS.remove : null,
            box(),
            (stroke) =>
              this.commit({ strokes: [...this.doc.strokes, stroke], redos: [] }, pane.element),
          ),
      },
      tools(this, { "Leave out": "b", "Bring back": "e" }),
    );
    CORNERS.forEach((name, number) => {
      new Handle(pane, `${name} corner`, "", {
        at: () => this.doc.corners[number],
        move: ([x, y]) => {
          const { width, height } = this.doc.file;
          /** @type {Point} */
          const corner = [clamp(Math.round(x), 0, width - 1), clamp(Math.round(y), 0, height - 1)];
          this.draft({ corners: this.doc.corners.with(number, corner), redos: [] }, pane.element);
        },
        end: () => this.commit({}, pane.element),
      });
    });
    return pane;
  }

  #resultPane() {
    const side = () => (this.shown ?? this).doc.size;
    /** @returns {Box} */
    const box = () =>
      this.#isTiled ? [-side(), -side(), 3 * side(), 3 * side()] : [0, 0, side(), side()];
    // A spot can be redone only on the picture that it will be redone in.
    const canRedo = () => !this.preview && this.#variations.matches(this.result?.doc);
    /** @type {(context: CanvasRenderingContext2D, picture?: ImageBitmap) => void} */
    const repeat = (context, picture) => {
      if (!picture) return;
      const pattern = context.createPattern(picture, "repeat");
      pattern?.setTransform(new DOMMatrix().scale(side() / picture.width));
      context.fillStyle = pattern ?? "";
      context.fillRect(...box());
    };
    const tiled = toggle(
      this,
      "Tiled",
      "t",
      () => this.#isTiled,
      () => {
        this.#isTiled = !this.#isTiled;
        pane.fit();
      },
    );
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "Texture",
        hint: () => "Brush over a spot to redo it.",
        box,
        depends: () => [this.shown, this.#isTiled],
        picture: (context) => {
          if (!this.shown) drawPicture(context, null, box());
          repeat(context, this.shown?.pictures.picture);
          repeat(context, this.shown?.pictures.seams);
        },
        paint: (context) => {
          const waiting = this.doc.redos
            .slice(this.result?.doc.redos.length)
            .map((redo) => redo.stroke);
          drawStrokes(context, [...waiting, ...inProgress(pane)], box());
        },
        tool: () => (canRedo() ? "brushing" : ""),
        drag: (point) =>
          canRedo()
            ? beginStroke(pane, point, COLORS.redo, box(), (stroke) => {
                const { redos } = this.doc;
                this.commit(
                  { redos: [...redos, { stroke, seed: redos.length + 1 }] },
                  pane.element,
                );
              })
            : null,
      },
      group(tiled, seamsToggle(this)),
    );
    return pane;
  }
}

/**
 * Dims what is outside the corners, and draws a grid to line up with the surface.
 * @param {CanvasRenderingContext2D} context
 * @param {Point[]} corners
 * @param {Box} box
 */
function drawCorners(context, corners, box) {
  const outline = new Path2D(`M${corners.join("L")}Z`);
  const outside = new Path2D(outline);
  outside.rect(...box);
  context.fillStyle = "#111214a0";
  context.fill(outside, "evenodd");
  context.strokeStyle = "#ffffffe0";
  context.stroke(outline);

  // In perspective, each corner weighs as much as the triangle of the other three.
  const weights = corners.map((_, number) => {
    const [a, b, c] = [1, 2, 3].map((step) => corners[(number + step) % 4]);
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  });
  if (weights.some((weight) => weight <= 0)) return;
  /** @type {(from: number, to: number, share: number) => number[]} */
  const between = (from, to, share) => {
    const [near, far] = [weights[from] * (1 - share), weights[to] * share];
    return [0, 1].map(
      (axis) => (corners[from][axis] * near + corners[to][axis] * far) / (near + far),
    );
  };
  const lines = GRID_LINES.map(
    (share) =>
      `M${between(0, 1, share)}L${between(3, 2, share)}M${between(0, 3, share)}L${between(1, 2, share)}`,
  );
  context.strokeStyle = "#ffffff50";
  context.stroke(new Path2D(lines.join("")));
}
