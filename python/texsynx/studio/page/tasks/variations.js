// A row of seeds to choose from. Each thumbnail is of the real result, made while nothing else runs.

import { caption, field } from "../controls.js";
import { button, contextOf, element, iconButton } from "../dom.js";
import * as server from "../server.js";

/** @import {Texture, TextureDoc} from "./texture.js" */

const COUNT = 4;
const SIDE = 92;
// Results larger than this are made only when they are chosen.
const LARGEST_UNASKED = 2048;
// Most changes follow another within this time, and should have the processor to themselves.
const PAUSE_MILLISECONDS = 400;

/** @type {(doc: TextureDoc, seed: number) => string} What decides a result, before any redo. */
const keyOf = (doc, seed) => JSON.stringify({ ...doc, seed, redos: [] });

export class Variations {
  #task;
  #slots;

  /** @param {Texture} task */
  constructor(task) {
    this.#task = task;
    this.#slots = Array.from({ length: COUNT }, (_, number) => ({
      key: "",
      canvas: element("canvas", { width: SIDE, height: SIDE }),
      button: button("", () => this.#choose(this.#first + number), { class: "thumbnail" }),
    }));
    const more = iconButton("more", "More seeds (N)", () => this.#choose(this.#first + COUNT));
    this.element = field(caption("Seed"), ...this.#slots.map((slot) => slot.button), more);
    task.shortcuts.set("n", more);
    task.updates.push(() => this.#update());
  }

  /**
   * Whether a document has the task's current result, but for redone spots.
   * @param {TextureDoc} [doc]
   */
  matches(doc) {
    const current = this.#task.doc;
    return Boolean(doc && keyOf(doc, doc.seed) === keyOf(current, current.seed));
  }

  /** @param {AbortSignal} signal */
  async fill(signal) {
    const { doc } = this.#task;
    const isStale = () =>
      signal.aborted || this.#task.doc !== doc || this.#task.element.dataset.state !== "done";
    const seeds = this.#slots.map((_, number) => this.#first + number);
    for (const seed of new Set([doc.seed, ...(doc.size > LARGEST_UNASKED ? [] : seeds)])) {
      const slot = this.#slots[seeds.indexOf(seed)];
      if (slot.key === keyOf(doc, seed)) continue;
      if (seed !== doc.seed) await new Promise((resume) => setTimeout(resume, PAUSE_MILLISECONDS));
      if (isStale()) return;
      const made = await server.result(
        "texture",
        "view",
        { ...doc, seed, redos: [], thumbnail: true },
        signal,
      );
      if (!made || isStale()) return;
      contextOf(slot.canvas).reset();
      contextOf(slot.canvas).drawImage(made.pictures.picture, 0, 0, SIDE, SIDE);
      slot.key = keyOf(doc, seed);
      this.#update();
    }
  }

  get #first() {
    return this.#task.doc.seed - ((this.#task.doc.seed - 1) % COUNT);
  }

  /** @param {number} seed */
  #choose(seed) {
    if (seed !== this.#task.doc.seed) this.#task.commit({ seed, redos: [] }, this.element);
  }

  #update() {
    const { doc } = this.#task;
    this.#slots.forEach(({ key, canvas, button }, number) => {
      const seed = this.#first + number;
      const content = key === keyOf(doc, seed) ? canvas : String(seed);
      if (button.firstChild !== content && button.textContent !== content)
        button.replaceChildren(content);
      button.title = button.ariaLabel = `Seed ${seed}`;
      button.ariaPressed = String(seed === doc.seed);
    });
  }
}
