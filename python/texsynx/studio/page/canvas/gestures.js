// Mouse, pen, touch and keys on a pane. One pointer works the tool, and two zoom and pan.

/**
 * @import {Point} from "./camera.js"
 * @import {Pane} from "./pane.js"
 * @typedef {{move: (point: Point) => void, end: () => void, cancel?: () => void}} Drag Takes points of the picture.
 */

export const held = { space: false };

/** @type {Record<string, Point>} */
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

const KEY_STEP = 12;
const MIDDLE_BUTTON = 1;
// How much a pixel of scrolling zooms. A touchpad's pinch comes as a small scroll with Ctrl.
const WHEEL_RATE = 0.002;
const PINCH_RATE = 0.01;

export class Gestures {
  /** @type {Drag | null} */
  drag = null;
  /** @type {Point | null} Where the brush is in the pane. */
  cursor = null;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #isPen = false;
  #pane;

  /** @param {Pane} pane */
  constructor(pane) {
    const { stage } = pane;
    this.#pane = pane;
    stage.addEventListener("pointerdown", (event) => this.#press(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#release(event, true));
    stage.addEventListener("pointercancel", (event) => this.#release(event, false));
    stage.addEventListener("pointerleave", () => this.drag || this.#point(null));
    stage.addEventListener("wheel", (event) => this.#scroll(event), { passive: false });
    stage.addEventListener("keydown", (event) => this.#key(event));
    stage.addEventListener("focus", () => {
      if (stage.matches(":focus-visible")) this.#point(this.cursor ?? pane.middle);
    });
    stage.addEventListener("blur", () => {
      if (this.#pointers.size) return;
      this.#finish(false);
      this.#point(null);
    });
  }

  /** @param {PointerEvent} event */
  #press(event) {
    const { stage, camera } = this.#pane;
    const isPalm = this.#isPen && this.drag && event.pointerType === "touch";
    if (event.button > MIDDLE_BUTTON || isPalm || event.target instanceof HTMLButtonElement) return;
    const place = this.#pane.placeOf(event);
    stage.setPointerCapture(event.pointerId);
    this.#isPen = event.pointerType === "pen";
    if (this.#isPen) this.#pointers.clear(); // what touched down first was the hand that holds it
    this.#pointers.set(event.pointerId, place);
    this.#finish(false);
    if (this.#pointers.size === 1 && event.button !== MIDDLE_BUTTON && !held.space) {
      this.drag = this.#pane.scene.drag?.(camera.toPicture(place)) ?? null;
    }
    this.#point(place);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const { camera } = this.#pane;
    const place = this.#pane.placeOf(event);
    const last = this.#pointers.get(event.pointerId);
    if (!last && (this.drag || event.pointerType === "touch")) return;
    this.#point(event.target instanceof HTMLButtonElement ? null : place);
    if (!last) return;
    this.#pointers.set(event.pointerId, place);
    if (this.drag) {
      const fine = event.getCoalescedEvents?.() ?? [];
      for (const each of fine.length ? fine : [event]) {
        this.drag.move(camera.toPicture(this.#pane.placeOf(each)));
      }
      return;
    }
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    const share = other ? 0.5 : 1;
    camera.pan([(place[0] - last[0]) * share, (place[1] - last[1]) * share]);
    if (other) {
      const gap = (/** @type {Point} */ [x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
      camera.zoomBy(gap(place) / gap(last), [(place[0] + other[0]) / 2, (place[1] + other[1]) / 2]);
    }
    this.#pane.invalidate();
  }

  /**
   * @param {PointerEvent} event
   * @param {boolean} isKept
   */
  #release(event, isKept) {
    if (this.#pointers.delete(event.pointerId)) this.#finish(isKept);
  }

  /** @param {boolean} isKept */
  #finish(isKept) {
    const { drag } = this;
    this.drag = null;
    if (isKept) drag?.end();
    else drag?.cancel?.();
    this.#pane.invalidate();
  }

  /** @param {WheelEvent} event */
  #scroll(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 32 : 1);
    const rate = event.ctrlKey && Math.abs(pixels) < 50 ? PINCH_RATE : WHEEL_RATE;
    this.#pane.zoom(Math.exp(-pixels * rate), this.#pane.placeOf(event));
  }

  /**
   * Arrows move the brush, or with Shift the picture. Enter puts the brush down, and lifts it.
   * Escape drops the stroke.
   * @param {KeyboardEvent} event
   */
  #key(event) {
    const { stage, camera, scene } = this.#pane;
    const arrow = ARROWS[event.key];
    if (event.key === "Escape" && this.drag?.cancel && !this.#pointers.size) {
      event.stopPropagation();
      return this.#finish(false);
    }
    if (event.target !== stage || !(arrow || event.key === "Enter")) return;
    event.preventDefault();
    const [right, down] = arrow?.map((step) => step * KEY_STEP) ?? [0, 0];
    const [x, y] = this.cursor ?? this.#pane.middle;
    /** @type {Point} */
    const place = event.shiftKey ? [x, y] : [x + right, y + down];
    if (event.shiftKey) camera.pan([-right, -down]);
    if (arrow) this.drag?.move(camera.toPicture(place));
    else if (this.drag) this.#finish(true);
    else this.drag = scene.drag?.(camera.toPicture(place)) ?? null;
    this.#point(place);
    this.#pane.invalidate();
  }

  /** @param {Point | null} place */
  #point(place) {
    this.cursor = place;
    this.#pane.showCursor();
  }
}
