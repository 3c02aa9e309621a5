// What every task does: keep a document, ask the server for its result, and show what comes back.

import { element } from "./dom.js";
import { History } from "./history.js";
import * as server from "./server.js";
import { Status } from "./status.js";

/**
 * @import {Pane} from "./canvas/pane.js"
 * @import {Loaded, OpenFile} from "./server.js"
 * @typedef {"both" | "preview" | "result"} Stages
 */

/** @template {{file: OpenFile}} Doc */
export class Task {
  /** @type {Pane[]} */
  panes = [];
  /** @type {(() => void)[]} Each brings a control up to date. */
  updates = [];
  /** @type {Map<string, HTMLElement>} The buttons that keys press. */
  shortcuts = new Map();
  /** @type {(Loaded & {doc: Doc}) | null} */
  result = null;
  /** @type {(Loaded & {doc: Doc}) | null} Newer than the result, and reduced. */
  preview = null;
  /** @type {string[]} Warnings from opening files, for the next result to show. */
  notes = [];
  element = element("section", { class: "task", hidden: "" });
  status = new Status(
    () => this.cancel(),
    () => this.request(),
  );
  onchange = () => {};
  /** @type {Doc | null} The document in the middle of a drag. */
  #draft = null;
  /** @type {HTMLElement | null} The control that made the last change. */
  #cause = null;
  /** @type {{stages: Stages, abort: AbortController} | null} */
  #job = null;
  /** @type {Map<string, ImageBitmap | null>} */
  #pictures = new Map();

  /**
   * @param {string} name
   * @param {{title: string, text: string, kinds: string[], several?: boolean}} start What the start screen says and accepts.
   */
  constructor(name, start) {
    this.name = name;
    this.start = start;
    /** @type {History<Doc>} */
    this.history = new History(name);
    this.element.setAttribute("aria-label", name);
  }

  /** Read it only while the task is not empty. */
  get doc() {
    return /** @type {Doc} */ (this.#draft ?? this.history.current);
  }

  get isEmpty() {
    return !this.history.current;
  }

  get shown() {
    return this.preview ?? this.result;
  }

  get canExport() {
    return !this.isEmpty;
  }

  /**
   * Start on these files.
   * @param {OpenFile[]} _files
   * @returns {Promise<void> | void}
   */
  open(_files) {}

  /** What the server is told besides the document, such as whether to draw seams. */
  viewOptions() {
    return {};
  }

  /**
   * Called once the result is shown, for work that can wait. A new request replaces it.
   * @param {AbortSignal} _signal
   */
  async whenIdle(_signal) {}

  /** Called when the server has refused the current document. */
  whenRefused() {}

  /**
   * @param {Pane[]} panes The last one shows the progress.
   * @param {HTMLElement[]} controls
   */
  arrange(panes, controls) {
    this.panes = panes;
    panes.at(-1)?.element.append(this.status.element);
    this.element.append(
      element("div", { class: "panes" }, ...panes.map((pane) => pane.element)),
      element("footer", { class: "bar" }, ...controls),
    );
  }

  /**
   * An open file's picture, or null while it loads.
   * @param {OpenFile} file
   */
  pictureOf(file) {
    if (!this.#pictures.has(file.id)) {
      this.#pictures.set(file.id, null);
      server.picture(file).then(
        (picture) => {
          this.#pictures.set(file.id, picture);
          this.update();
        },
        (error) => this.status.fail(error.message, this.panes[0].element),
      );
    }
    return this.#pictures.get(file.id) ?? null;
  }

  /**
   * Make a change that can be undone.
   * @param {Partial<Doc>} change
   * @param {HTMLElement | null} [cause]
   * @param {Stages} [stages]
   */
  commit(change, cause = null, stages = "both") {
    this.history.push({ ...this.doc, ...change });
    this.#draft = null;
    this.#cause = cause;
    this.request(stages);
  }

  /**
   * Show a change while it is being dragged. Previews follow it one at a time.
   * @param {Partial<Doc>} change
   * @param {HTMLElement} cause
   */
  draft(change, cause) {
    this.#draft = { ...this.doc, ...change };
    this.#cause = cause;
    if (this.#job?.stages === "preview") this.update();
    else this.request("preview");
  }

  dropDraft() {
    this.#draft = null;
    this.request();
  }

  /** @param {number} steps -1 to undo, or 1 to redo. */
  go(steps) {
    if (!this.history.canGo(steps)) return;
    this.history.go(steps);
    this.#cause = null;
    this.dropDraft();
  }

  cancel() {
    this.#job?.abort.abort();
    this.#job = null;
    if (!["working", "preview"].includes(this.element.dataset.state ?? "")) return;
    this.element.dataset.state = "stopped";
    this.status.stop();
  }

  update() {
    this.onchange();
    this.element.classList.toggle("empty", this.isEmpty);
    if (this.isEmpty || this.element.hidden) return;
    for (const update of this.updates) update();
    for (const pane of this.panes) pane.invalidate();
  }

  /** @param {Stages} [stages] */
  async request(stages = "both") {
    if (this.isEmpty || this.element.hidden) return this.update();
    const { doc } = this;
    const job = { stages, abort: new AbortController() };
    this.#job = job;
    if (this.shown?.doc.file.id !== doc.file.id) this.#changeFile();
    this.element.dataset.state = "working";
    this.status.work("Working", 0);
    this.update();
    try {
      await this.#follow(doc, job);
      if (this.#job === job && stages !== "preview") await this.whenIdle(job.abort.signal);
    } catch (error) {
      if (this.#job !== job) return;
      this.element.dataset.state = "failed";
      this.status.fail(/** @type {Error} */ (error).message, this.#cause ?? this.panes[0].element);
      this.whenRefused();
    }
    if (this.#job !== job) return;
    this.#job = null;
    if (this.#draft && this.#draft !== doc) this.request("preview");
  }

  /**
   * @param {Doc} doc
   * @param {{stages: Stages, abort: AbortController}} job
   */
  async #follow(doc, job) {
    const request = { doc: { ...doc, ...this.viewOptions() }, stages: job.stages };
    let text = "Working";
    for await (const event of server.events(
      `run/${this.name}`,
      "view",
      request,
      job.abort.signal,
    )) {
      const loaded = this.#job === job && event.view && (await server.load(event.view));
      if (this.#job !== job) continue;
      if (event.progress) this.status.work(text, event.progress);
      if (!loaded) continue;
      if (event.view?.final) {
        for (const picture of Object.values(this.result?.pictures ?? {})) picture.close();
        this.result = { ...loaded, doc };
        this.preview = null;
        this.status.rest([...this.notes.splice(0), ...(event.notes ?? [])]);
      } else {
        this.preview = { ...loaded, doc };
        text = "Preview · making the full size";
        this.status.work(text, 0);
      }
      this.element.dataset.state = this.preview ? "preview" : "done";
      this.update();
    }
  }

  #changeFile() {
    if (this.shown) {
      this.#pictures.clear();
      for (const pane of this.panes) pane.fit();
    }
    this.result = this.preview = null;
  }
}
