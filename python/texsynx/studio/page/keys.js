// The keys that work anywhere in the page. A pane and a handle have their own arrow keys.

import { brush } from "./canvas/brush.js";
import { held } from "./canvas/gestures.js";

const ZOOM_STEP = 1.25;
const BRUSH_STEP = 1.2;

/**
 * @typedef {object} Commands
 * @property {() => import("./task.js").Task<any>} current
 * @property {(number: number) => void} choose
 * @property {() => void} open
 * @property {() => void} export
 * @property {() => void} escape
 */

/** @param {Commands} commands */
export function listenForKeys(commands) {
  addEventListener("keydown", (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    if (target.matches("input[type=number]") || document.querySelector("dialog[open]")) return;
    // Some keyboards type [ and ] with AltGr, which also reports Ctrl.
    const isChord = (event.ctrlKey || event.metaKey) && !event.altKey;
    const action = isChord ? chord(event, commands) : plain(event, target, commands);
    if (!action) return;
    event.preventDefault();
    action();
  });
  addEventListener("keyup", (event) => {
    if (event.key !== " " || !held.space) return;
    event.preventDefault();
    holdSpace(false, commands);
  });
  addEventListener("blur", () => holdSpace(false, commands));
  // A control that was clicked gives up the focus, or the next space would press it again.
  addEventListener("click", (event) => {
    if (event.detail && document.activeElement?.matches("button:not(.handle)")) {
      /** @type {HTMLElement} */ (document.activeElement).blur();
    }
  });
}

/**
 * @param {KeyboardEvent} event
 * @param {Commands} commands
 */
function chord(event, commands) {
  /** @type {Record<string, () => void>} */
  const actions = {
    z: () => commands.current().go(event.shiftKey ? 1 : -1),
    y: () => commands.current().go(1),
    o: commands.open,
    e: commands.export,
  };
  return actions[event.key.toLowerCase()];
}

/**
 * @param {KeyboardEvent} event
 * @param {HTMLElement} target
 * @param {Commands} commands
 * @returns {(() => void) | undefined}
 */
function plain({ key }, target, commands) {
  const task = commands.current();
  const pane = task.panes.find((each) => each.stage.matches(":hover, :focus-within"));
  const panes = pane ? [pane] : task.panes;
  /** @param {number} factor */
  const zoom = (factor) => () => {
    for (const each of panes) each.zoom(factor);
  };
  /** @param {number} factor */
  const resize = (factor) => () => {
    brush.resize(factor);
    task.update();
  };
  if (key === "Escape") return commands.escape;
  if (target.matches("select")) return undefined;
  if (/^[1-6]$/.test(key)) return () => commands.choose(Number(key) - 1);
  if (task.element.inert) return undefined;
  if (key === " ")
    return target.matches("button:not(.handle)") ? undefined : () => holdSpace(true, commands);
  const shortcut = task.shortcuts.get(key.toLowerCase());
  /** @type {Record<string, () => void>} */
  const actions = {
    "[": resize(1 / BRUSH_STEP),
    "]": resize(BRUSH_STEP),
    "+": zoom(ZOOM_STEP),
    "=": zoom(ZOOM_STEP),
    "-": zoom(1 / ZOOM_STEP),
    0: () => {
      for (const each of task.panes) each.fit();
    },
  };
  return shortcut ? () => shortcut.click() : actions[key];
}

/**
 * @param {boolean} isDown
 * @param {Commands} commands
 */
function holdSpace(isDown, commands) {
  held.space = isDown;
  commands.current().update();
}
