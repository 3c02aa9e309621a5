// Controls that show a value of a task, and change it.

import { brush } from "./canvas/brush.js";
import { button, element } from "./dom.js";

/**
 * @typedef {import("./task.js").Task<any>} Task
 * @typedef {{min: number, max: number, step: number, format: (value: number) => string}} Range
 */

/**
 * A place in the bar, beside which its errors appear.
 * @param {...(Node | string)} children
 */
export function field(...children) {
  return element("div", { class: "field" }, ...children);
}

/** @param {string} text */
export function caption(text) {
  return element("span", { class: "name" }, text);
}

/**
 * Puts a field at the far end of the bar.
 * @param {HTMLElement} control
 */
export function atEnd(control) {
  control.classList.add("end");
  return control;
}

/**
 * @param {Task} task
 * @param {string} label
 * @param {Range} range
 * @param {() => number} read
 * @param {(value: number, isReleased: boolean, control: HTMLElement) => void} write
 */
export function slider(task, label, { min, max, step, format }, read, write) {
  const input = element("input", { type: "range", min, max, step, "aria-label": label });
  const output = element("output", { "aria-hidden": "true" });
  const control = field(element("label", {}, caption(label), input), output);
  input.addEventListener("input", () => write(input.valueAsNumber, false, control));
  input.addEventListener("change", () => write(input.valueAsNumber, true, control));
  task.updates.push(() => {
    input.valueAsNumber = read();
    output.value = format(read());
    input.ariaValueText = output.value;
  });
  return control;
}

/** @param {Task} task */
export function brushSlider(task) {
  const range = { min: brush.least, max: brush.most, step: 1, format: String };
  const control = slider(
    task,
    "Brush",
    range,
    () => brush.size,
    (size) => {
      brush.size = size;
      task.update();
    },
  );
  control.title = "Brush size ([ and ])";
  return control;
}

/**
 * The side of a square result.
 * @param {Task} task
 * @param {(side: number, control: HTMLElement) => void} write
 */
export function sizeMenu(task, write) {
  const sides = [256, 512, 1024, 2048, 4096, 8192];
  const options = sides.map((side) => element("option", { value: side }, `${side} × ${side}`));
  const select = element("select", { "aria-label": "Size" }, ...options);
  const control = field(element("label", {}, caption("Size"), select));
  select.addEventListener("change", () => write(Number(select.value), control));
  task.updates.push(() => {
    select.value = String(task.doc.size);
  });
  return control;
}

/**
 * A button that stays down while `isOn`.
 * @param {Task} task
 * @param {string} label
 * @param {string} key
 * @param {() => boolean} isOn
 * @param {() => void} press
 */
export function toggle(task, label, key, isOn, press) {
  const made = action(task, label, key, () => {
    press();
    task.update();
  });
  made.className = "flat";
  task.updates.push(() => {
    made.ariaPressed = String(isOn());
  });
  return made;
}

/** @param {Task & {hasSeams: boolean}} task */
export function seamsToggle(task) {
  const press = () => {
    task.hasSeams = !task.hasSeams;
    task.request();
  };
  return toggle(task, "Seams", "s", () => task.hasSeams, press);
}

/**
 * @param {Task} task
 * @param {string} label
 * @param {string} key
 * @param {() => void} press
 * @param {() => boolean} [isEnabled]
 */
export function action(task, label, key, press, isEnabled) {
  const made = button(label, press);
  if (key) {
    made.title = `${label} (${key.toUpperCase()})`;
    made.ariaKeyShortcuts = key;
    task.shortcuts.set(key, made);
  }
  task.updates.push(() => {
    if (isEnabled) made.disabled = !isEnabled();
  });
  return made;
}

/** @param {...HTMLElement} buttons */
export function group(...buttons) {
  return element("div", { class: "group", role: "group" }, ...buttons);
}

/**
 * Buttons of which one is down: that of the task's `tool`.
 * @param {Task & {tool: string}} task
 * @param {Record<string, string>} keys The key for each tool, by its label.
 */
export function tools(task, keys) {
  const buttons = Object.entries(keys).map(([label, key]) =>
    toggle(
      task,
      label,
      key,
      () => task.tool === label,
      () => {
        task.tool = label;
      },
    ),
  );
  return group(...buttons);
}

/**
 * The power of two nearest to a picture's side.
 * @param {{width: number, height: number}} file
 * @param {number} least
 * @param {number} most
 */
export function sideFor({ width, height }, least, most) {
  return Math.min(Math.max(2 ** Math.round(Math.log2(width * height) / 2), least), most);
}
