// Progress with a way to cancel, warnings, and errors beside the control that caused them.

import { button, element, iconButton } from "./dom.js";

export class Status {
  #text = element("span", { role: "status" });
  #progress = element("progress", { max: 1, "aria-label": "Progress" });
  #alert = element("p", { class: "alert", role: "alert" });
  #dismiss = iconButton("close", "Dismiss", () => this.rest([]));
  #cancel;
  #resume;

  /**
   * @param {() => void} cancel
   * @param {() => void} resume
   */
  constructor(cancel, resume) {
    this.#cancel = button("Cancel", cancel, { class: "flat", title: "Cancel (Esc)" });
    this.#resume = button("Resume", resume);
    const parts = [this.#text, this.#progress, this.#cancel, this.#resume, this.#dismiss];
    this.element = element("div", { class: "status", hidden: "" }, ...parts);
  }

  /**
   * @param {string} text
   * @param {number} share
   */
  work(text, share) {
    this.#alert.remove();
    this.#progress.value = share;
    this.#show("working", text);
  }

  /** @param {string[]} notes */
  rest(notes) {
    this.#show("note", notes.join(" "));
  }

  stop() {
    this.#show("stopped", "Stopped");
  }

  /**
   * @param {string} message
   * @param {HTMLElement} control
   */
  fail(message, control) {
    this.rest([]);
    this.#alert.textContent = message;
    control.append(this.#alert);
  }

  /**
   * @param {"working" | "stopped" | "note"} kind
   * @param {string} text
   */
  #show(kind, text) {
    this.element.hidden = !text;
    this.element.className = `status ${kind}`;
    if (this.#text.textContent !== text) this.#text.textContent = text;
    this.#progress.hidden = this.#cancel.hidden = kind !== "working";
    this.#resume.hidden = kind !== "stopped";
    this.#dismiss.hidden = kind !== "note";
  }
}
