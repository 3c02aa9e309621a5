// The export dialog: the file at full size, and the commands that make the same bytes.

import { button, element, iconButton } from "./dom.js";
import * as server from "./server.js";

export class Exporting {
  #format = element("select", { "aria-label": "Format" });
  #file = element("span", { class: "grow quiet", role: "status" });
  #progress = element("progress", { max: 1, "aria-label": "Progress" });
  #download = element("a", { class: "button primary", download: "" }, "Download");
  #kit = element("a", { class: "button", download: "" }, "Download with inputs and masks");
  #message = element("p", { role: "alert" });
  #commands = element("pre", { tabindex: 0, "aria-label": "Commands" });
  #copy = button("Copy", () => this.#copyCommands());
  #abort = new AbortController();
  /** @type {import("./task.js").Task<any> | null} */
  #task = null;

  constructor() {
    const close = iconButton("close", "Close", () => this.element.close());
    this.element = element(
      "dialog",
      { "aria-label": "Export" },
      element("div", { class: "row" }, element("h2", { class: "grow" }, "Export"), close),
      element("div", { class: "row" }, this.#format, this.#file, this.#progress, this.#download),
      this.#message,
      element("h3", {}, "The same bytes, from the command line"),
      this.#commands,
      element("div", { class: "row" }, this.#copy, this.#kit),
    );
    this.#format.autofocus = true;
    this.#format.addEventListener("change", () => this.#write(this.#format.value));
    this.element.addEventListener("close", () => this.#abort.abort());
  }

  /** @param {import("./task.js").Task<any>} task */
  show(task) {
    this.#task = task;
    this.#format.replaceChildren();
    this.element.showModal();
    this.#write(null);
  }

  /** @param {string | null} format */
  async #write(format) {
    this.#abort.abort();
    this.#abort = new AbortController();
    const { signal } = this.#abort;
    const request = { doc: this.#task?.doc, format };
    this.#present(null, "Writing…");
    this.#say("", "");
    try {
      for await (const event of server.events(
        `export/${this.#task?.name}`,
        "export",
        request,
        signal,
      )) {
        if (signal.aborted) return;
        if (event.formats && !format) {
          const formats = Object.entries(event.formats);
          this.#format.append(
            ...formats.map(([value, label]) => element("option", { value }, label)),
          );
        }
        if (event.progress) this.#progress.value = event.progress;
        if (!event.export) continue;
        this.#present(event.export, `${event.export.name} · ${sizeText(event.export.bytes)}`);
        this.#say(event.notes?.join(" ") ?? "", "note");
      }
    } catch (error) {
      if (signal.aborted) return;
      this.#present(null, "");
      this.#say(/** @type {Error} */ (error).message, "failure");
    }
  }

  /**
   * @param {server.Export | null} written
   * @param {string} text
   */
  #present(written, text) {
    this.#file.textContent = text;
    this.#progress.hidden = Boolean(written) || !text;
    this.#progress.value = 0;
    this.#commands.textContent = written?.commands.join("\n") ?? "";
    this.#copy.textContent = "Copy";
    this.#copy.disabled = !written;
    for (const [part, link] of Object.entries({ result: this.#download, kit: this.#kit })) {
      if (written) link.href = `api/exports/${written.id}/${part}`;
      else link.removeAttribute("href");
    }
  }

  /**
   * @param {string} text
   * @param {string} style
   */
  #say(text, style) {
    Object.assign(this.#message, { textContent: text, className: style, hidden: !text });
  }

  async #copyCommands() {
    try {
      await navigator.clipboard.writeText(this.#commands.textContent ?? "");
      this.#copy.textContent = "Copied";
    } catch {
      getSelection()?.selectAllChildren(this.#commands);
    }
  }
}

/** @param {number} bytes */
function sizeText(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
