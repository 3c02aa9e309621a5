// Builds the page, and switches between its tasks.

import { button, element, iconButton } from "./dom.js";
import { Exporting } from "./exporting.js";
import { recall, remember } from "./history.js";
import { listenForKeys } from "./keys.js";
import { Opening } from "./opening.js";
import * as server from "./server.js";
import { Loop } from "./tasks/loop.js";
import { Material } from "./tasks/material.js";
import { Merge } from "./tasks/merge.js";
import { Paint } from "./tasks/paint.js";
import { Remove } from "./tasks/remove.js";
import { Texture } from "./tasks/texture.js";

/** @typedef {import("./task.js").Task<any>} Task */

const session = await server.session();
const material = new Material();
const texture = new Texture((doc) => {
  material.openSurface(doc);
  choose(material);
});
/** @type {Task[]} */
const tasks = [
  texture,
  material,
  new Remove(),
  new Merge(() => opening.show()),
  new Paint(),
  new Loop(),
];
let current = tasks.find((task) => task.name === recall("task")) ?? tasks[0];

const exporting = new Exporting();
const opening = new Opening(session, () => current, taskFor);
const tabs = tasks.map((task, number) => {
  const label = task.name[0].toUpperCase() + task.name.slice(1);
  return button(label, () => choose(task), { class: "flat", title: `${label} (${number + 1})` });
});
const undo = iconButton("undo", "Undo (Ctrl-Z)", () => current.go(-1));
const redo = iconButton("redo", "Redo (Ctrl-Shift-Z)", () => current.go(1));
const open = button("Open", () => opening.show(), { title: "Open (Ctrl-O)" });
const save = button("Export", () => exporting.show(current), {
  class: "primary",
  title: "Export (Ctrl-E)",
});

/** @param {Task} task */
function choose(task) {
  if (task !== current) current.cancel();
  current = task;
  remember("task", task.name);
  tasks.forEach((each, number) => {
    each.element.hidden = each !== task;
    tabs[number].ariaCurrent = each === task ? "page" : null;
  });
  if (task.isEmpty) opening.show();
  else opening.hide();
  task.request();
}

/** @param {server.OpenFile} file */
function taskFor(file) {
  const task = [current, ...tasks].find((each) => each.start.kinds.includes(file.kind)) ?? current;
  if (task !== current) choose(task);
  return task;
}

for (const task of tasks) {
  task.onchange = () => {
    undo.disabled = !current.history.canGo(-1);
    redo.disabled = !current.history.canGo(1);
    save.disabled = !current.canExport;
  };
}
listenForKeys({
  current: () => current,
  choose: (number) => choose(tasks[number]),
  open: () => open.click(),
  export: () => save.click(),
  escape: () => (opening.element.hidden ? current.cancel() : opening.hide()),
});
addEventListener("beforeunload", (event) => {
  if (tasks.some((task) => !task.history.isStored)) event.preventDefault();
});

const logo = element("img", { src: "icon.svg", alt: "", width: 18, height: 18 });
document.body.append(
  element(
    "header",
    { class: "top" },
    element("h1", { "aria-label": "texsynx studio" }, logo, element("span", {}, "texsynx")),
    element("nav", { "aria-label": "Tasks" }, ...tabs),
    element("div", { class: "actions" }, undo, redo, open, save),
  ),
  element("main", {}, ...tasks.map((task) => task.element), opening.element),
  exporting.element,
);
choose(current);
if (session.first && tasks.every((task) => task.isEmpty)) opening.use([session.first]);
