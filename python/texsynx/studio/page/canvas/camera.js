// Zoom and pan: where the picture's pixels lie in a pane.

/**
 * @typedef {[x: number, y: number]} Point
 * @typedef {[x: number, y: number, width: number, height: number]} Box
 */

const MOST_ZOOM = 32;
// A small picture is enlarged to fit, but only so far.
const MOST_FITTED_ZOOM = 4;
// How far out one can zoom, as a share of the zoom that fits.
const LEAST_OF_FITTED = 0.2;

export class Camera {
  zoom = 1;
  x = 0;
  y = 0;
  /** Whether it follows the picture, as it does until the user moves it. */
  isFitted = true;
  #least = 0;

  /**
   * @param {Box} box
   * @param {number} width
   * @param {number} height
   * @param {number} margin
   */
  fit([x, y, across, down], width, height, margin) {
    const room = (/** @type {number} */ length) => Math.max(length - 2 * margin, 1);
    this.zoom = Math.min(room(width) / across, room(height) / down, MOST_FITTED_ZOOM);
    this.x = Math.round(width / 2 - (x + across / 2) * this.zoom);
    this.y = Math.round(height / 2 - (y + down / 2) * this.zoom);
    this.#least = this.zoom * LEAST_OF_FITTED;
  }

  /** @param {Point} step In the pane's pixels. */
  pan([right, down]) {
    this.x += right;
    this.y += down;
    this.isFitted = false;
  }

  /**
   * @param {number} factor
   * @param {Point} fixed The place in the pane that stays put.
   */
  zoomBy(factor, fixed) {
    const point = this.toPicture(fixed);
    this.zoom = clamp(this.zoom * factor, this.#least, MOST_ZOOM);
    const [x, y] = this.toPane(point);
    this.pan([fixed[0] - x, fixed[1] - y]);
  }

  /** @type {(place: Point) => Point} */
  toPicture = ([x, y]) => [(x - this.x) / this.zoom, (y - this.y) / this.zoom];

  /** @type {(point: Point) => Point} */
  toPane = ([x, y]) => [x * this.zoom + this.x, y * this.zoom + this.y];
}

/** @type {(file: {width: number, height: number}) => Box} */
export const boxOf = ({ width, height }) => [0, 0, width, height];

/** @type {(box: Box, point: Point, margin?: number) => boolean} */
export const holds = ([left, top, width, height], [x, y], margin = 0) =>
  x >= left - margin && x < left + width + margin && y >= top - margin && y < top + height + margin;

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
