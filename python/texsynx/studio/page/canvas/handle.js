// A point of a picture that can be dragged, or focused and moved with the arrow keys.

import { element } from "../dom.js";
import { ARROWS } from "./gestures.js";

/**
 * @import {Point} from "./camera.js"
 * @import {Drag} from "./gestures.js"
 * @import {Pane} from "./pane.js"
 */

// In the pane's pixels, without and with Shift.
const KEY_STEPS = [2, 20];

export class Handle {
  isHeld = false;
  /** @type {Point} From the pointer to the handle's middle. */
  #grip = [0, 0];

  /**
   * @param {Pane} pane
   * @param {string} label
   * @param {string} style
   * @param {Drag & {at: () => Point | null}} target `at` is null while there is no handle.
   */
  constructor(pane, label, style, target) {
    this.pane = pane;
    this.target = target;
    this.element = element("button", {
      class: `handle ${style}`,
      "aria-label": label,
      title: label,
    });
    this.element.addEventListener("pointerdown", (event) => this.#press(event));
    this.element.addEventListener("pointermove", (event) => {
      const [x, y] = pane.placeOf(event);
      if (this.element.hasPointerCapture(event.pointerId))
        this.#move([x + this.#grip[0], y + this.#grip[1]]);
    });
    this.element.addEventListener("keydown", (event) => this.#key(event));
    this.element.addEventListener("keyup", (event) => ARROWS[event.key] && this.#release());
    for (const name of ["pointerup", "pointercancel", "blur"]) {
      this.element.addEventListener(name, () => this.#release());
    }
    pane.stage.append(this.element);
    pane.handles.push(this);
  }

  place() {
    this.element.hidden = !this.target.at();
    const [x, y] = this.#place();
    this.element.style.translate = `${x}px ${y}px`;
  }

  #place() {
    return this.pane.camera.toPane(this.target.at() ?? [0, 0]);
  }

  /** @param {PointerEvent} event */
  #press(event) {
    const [[x, y], [left, top]] = [this.#place(), this.pane.placeOf(event)];
    this.#grip = [x - left, y - top];
    this.element.setPointerCapture(event.pointerId);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const arrow = ARROWS[event.key];
    if (!arrow) return;
    event.preventDefault();
    const [x, y] = this.#place();
    const step = Math.max(KEY_STEPS[Number(event.shiftKey)], this.pane.camera.zoom);
    this.#move([x + arrow[0] * step, y + arrow[1] * step]);
  }

  /** @param {Point} place */
  #move(place) {
    this.isHeld = true;
    this.target.move(this.pane.camera.toPicture(place));
    this.pane.invalidate();
  }

  #release() {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.target.end();
    this.pane.invalidate();
  }
}
