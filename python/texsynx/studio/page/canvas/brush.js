// Strokes: how they are made and drawn. The page draws them itself, so brushing never waits.

import { clamp, holds } from "./camera.js";

/**
 * @import {Box, Point} from "./camera.js"
 * @import {Drag} from "./gestures.js"
 * @import {Pane} from "./pane.js"
 * @typedef {{points: Point[], radius: number, color: string | null}} Stroke In the picture's pixels. No color erases.
 */

export const COLORS = { remove: "#ff5d5d", keep: "#4fd6a0", redo: "#6cb4ff" };

// Points closer than this share of the radius add nothing to a stroke's shape.
const SPACING = 0.15;

/** The size is the width on the screen, whatever the zoom. */
export const brush = {
  size: 44,
  least: 4,
  most: 240,
  /** @param {number} factor */
  resize(factor) {
    brush.size = clamp(Math.round(brush.size * factor), brush.least, brush.most);
  },
};

/** @type {WeakMap<Pane, Stroke>} The stroke that is being made in each pane. */
const unfinished = new WeakMap();

/** @param {Pane} pane */
export function inProgress(pane) {
  const stroke = unfinished.get(pane);
  return stroke ? [stroke] : [];
}

/**
 * @param {Pane} pane
 * @param {Point} start
 * @param {string | null} color
 * @param {Box} box A stroke that never touches it is dropped.
 * @param {(stroke: Stroke) => void} finish
 * @returns {Drag}
 */
export function beginStroke(pane, start, color, box, finish) {
  const rounded = (/** @type {number} */ value) => Math.round(value * 10) / 10;
  const radius = Math.max(rounded(brush.size / 2 / pane.camera.zoom), 0.5);
  /** @type {Stroke} */
  const stroke = { points: [], radius, color };
  /** @param {Point} point */
  const move = ([x, y]) => {
    const last = stroke.points.at(-1);
    if (last && Math.hypot(x - last[0], y - last[1]) < SPACING * radius) return;
    stroke.points.push([rounded(x), rounded(y)]);
    pane.invalidate();
  };
  unfinished.set(pane, stroke);
  move(start);
  return {
    move,
    cancel: () => unfinished.delete(pane),
    end() {
      unfinished.delete(pane);
      if (stroke.points.some((point) => holds(box, point, radius / 2))) finish(stroke);
    },
  };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Stroke[]} strokes
 * @param {Box} box Nothing is drawn outside it.
 */
export function drawStrokes(context, strokes, box) {
  context.save();
  context.beginPath();
  context.rect(...box);
  context.clip();
  context.lineCap = context.lineJoin = "round";
  for (const { points, radius, color } of strokes) {
    context.globalCompositeOperation = color ? "source-over" : "destination-out";
    context.strokeStyle = color ?? "#000";
    context.lineWidth = 2 * radius;
    context.beginPath();
    context.moveTo(points[0][0] - 0.01, points[0][1]); // so that one point makes a dot
    for (const point of points) context.lineTo(...point);
    context.stroke();
  }
  context.restore();
}

/**
 * @param {Stroke} stroke
 * @param {Point} step
 * @returns {Stroke}
 */
export function shifted(stroke, [right, down]) {
  return { ...stroke, points: stroke.points.map(([x, y]) => [x + right, y + down]) };
}
