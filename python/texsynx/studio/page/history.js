// Undo and redo. Documents are never changed in place, and are stored so that a reload keeps them.

// How many steps back and forward outlive a reload.
const STORED_STEPS = 30;

/**
 * Storage is keyed by the page's address, whose token is new for each run of the server.
 * @param {string} name
 * @returns {any}
 */
export function recall(name) {
  return JSON.parse(sessionStorage.getItem(location.pathname + name) ?? "null");
}

/**
 * @param {string} name
 * @param {unknown} value
 * @returns {boolean} Whether there was room.
 */
export function remember(name, value) {
  try {
    sessionStorage.setItem(location.pathname + name, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** @template Doc */
export class History {
  /** @param {string} name */
  constructor(name) {
    const stored = recall(name);
    this.name = name;
    /** @type {(Doc | null)[]} */
    this.docs = stored?.docs ?? [null];
    /** @type {number} */
    this.at = stored?.at ?? 0;
    /** Whether a reload would bring back the current document. */
    this.isStored = true;
  }

  get current() {
    return this.docs[this.at];
  }

  /** @param {Doc} doc */
  push(doc) {
    this.docs.splice(++this.at, Infinity, doc);
    this.#store();
  }

  /** @param {number} steps -1 to undo, or 1 to redo. */
  canGo(steps) {
    return Boolean(this.docs[this.at + steps]);
  }

  /** @param {number} steps */
  go(steps) {
    this.at += steps;
    this.#store();
  }

  #store() {
    this.isStored = [STORED_STEPS, 0].some((reach) => {
      const first = Math.max(this.at - reach, 0);
      const docs = this.docs.slice(first, this.at + reach + 1);
      return remember(this.name, { docs, at: this.at - first });
    });
  }
}
