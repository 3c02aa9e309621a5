// The start screen, and files that are dropped, pasted or picked.

import { button, element } from "./dom.js";
import * as server from "./server.js";

/**
 * @import {OpenFile, Session} from "./server.js"
 * @typedef {import("./task.js").Task<any>} Task
 */

const MOST_RECENT = 6;

export class Opening {
  #title = element("h2");
  #text = element("p");
  #message = element("p", { role: "alert" });
  #input = element("input", { type: "file", hidden: "" });
  #choose = button("Choose a file", () => this.#input.click(), { class: "primary" });
  #back = button("Back", () => this.hide());
  #shelves = element("div");
  #session;
  #current;
  #taskFor;

  /**
   * @param {Session} session
   * @param {() => Task} current
   * @param {(file: OpenFile) => Task} taskFor Goes to a task that takes the file.
   */
  constructor(session, current, taskFor) {
    this.#session = session;
    this.#current = current;
    this.#taskFor = taskFor;
    const buttons = element("div", { class: "row" }, this.#choose, this.#back, this.#input);
    const drop = element("div", { class: "drop" }, this.#title, this.#text, buttons, this.#message);
    this.element = element(
      "section",
      { class: "start", "aria-label": "Open" },
      drop,
      this.#shelves,
    );
    this.#listen();
  }

  show() {
    const task = this.#current();
    const { title, text, kinds, several } = task.start;
    this.#title.textContent = title;
    this.#text.textContent = text;
    this.#say("Or drop it here, or paste it.");
    this.#input.multiple = Boolean(several);
    this.#back.hidden = task.isEmpty;
    /** @param {OpenFile} file */
    const fits = (file) => kinds.includes(file.kind);
    this.#shelves.replaceChildren(
      ...this.#shelf("Your files", this.#session.files.filter(fits).slice(-MOST_RECENT)),
      ...this.#shelf("Or try a sample", this.#session.samples.filter(fits)),
    );
    this.element.hidden = false;
    task.element.inert = true;
  }

  /** An empty task has nothing else to show. */
  hide() {
    if (this.#current().isEmpty) return;
    this.element.hidden = true;
    this.#current().element.inert = false;
  }

  /**
   * @param {OpenFile[]} files
   * @param {string[]} [notes]
   */
  async use(files, notes = []) {
    const task = this.#taskFor(files[0]);
    task.notes = notes;
    this.show();
    this.#say(`Opening ${files[0].name}…`);
    try {
      await task.open(files);
      this.hide();
    } catch (error) {
      this.#say(/** @type {Error} */ (error).message, "failure");
    }
  }

  /** @param {File[]} files */
  async #receive(files) {
    if (!files.length) return;
    this.show();
    try {
      if (files.length > 1 && !this.#current().start.several) {
        throw new Error("This takes one file. Merge takes several, and so does Material.");
      }
      const opened = [];
      for (const file of files) opened.push(await this.#upload(file));
      await this.use(
        opened.map((each) => each.file),
        opened.flatMap((each) => each.notes),
      );
    } catch (error) {
      this.#say(/** @type {Error} */ (error).message, "failure");
    }
  }

  /** @param {File} file */
  async #upload(file) {
    const most = this.#session.fileBytes;
    if (file.size > most) {
      throw new Error(
        `The studio opens files of up to ${most >> 20} MB, and ${file.name} is larger.`,
      );
    }
    this.#say(`Opening ${file.name}…`);
    const opened = await server.upload(file);
    this.#session.files.push(opened.file);
    return opened;
  }

  /**
   * @param {string} heading
   * @param {OpenFile[]} files
   */
  #shelf(heading, files) {
    const cards = files.map((file) => {
      const image = element("img", { src: server.thumbnail(file), alt: "", draggable: "false" });
      const card = button(image, () => this.use([file]), { class: "flat card" });
      card.append(
        element("span", {}, file.id.startsWith("sample:") ? file.id.slice(7) : file.name),
      );
      return card;
    });
    return cards.length
      ? [element("h3", {}, heading), element("div", { class: "shelf" }, ...cards)]
      : [];
  }

  /**
   * @param {string} text
   * @param {string} [style]
   */
  #say(text, style = "") {
    this.#message.textContent = text;
    this.#message.className = style;
  }

  #listen() {
    this.#input.addEventListener("change", () => {
      this.#receive([...(this.#input.files ?? [])]);
      this.#input.value = "";
    });
    addEventListener("paste", (event) => this.#receive([...(event.clipboardData?.files ?? [])]));
    addEventListener("dragover", (event) => {
      event.preventDefault();
      document.body.classList.add("dropping");
    });
    addEventListener("dragleave", () => document.body.classList.remove("dropping"));
    addEventListener("drop", (event) => {
      event.preventDefault();
      document.body.classList.remove("dropping");
      this.#receive([...(event.dataTransfer?.files ?? [])]);
    });
  }
}
