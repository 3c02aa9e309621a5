// Talks to the server. Addresses are relative, so each carries the token that the page's has.

/**
 * @typedef {{id: string, name: string, kind: "picture" | "clip" | "material", width: number, height: number}} OpenFile
 * @typedef {{first: OpenFile | null, files: OpenFile[], samples: OpenFile[], fileBytes: number}} Session
 * @typedef {{media: Record<string, string>, facts: Record<string, any>, final: boolean}} View
 * @typedef {{id: string, name: string, bytes: number, commands: string[]}} Export
 * @typedef {{progress?: number, view?: View, export?: Export, formats?: Record<string, string>, notes?: string[], error?: string}} JobEvent
 * @typedef {{pictures: Record<string, ImageBitmap>, clip: Blob | null, facts: Record<string, any>}} Loaded
 */

const GONE = "The studio is not answering. Is it still running in its terminal?";
// Each tab has lanes of its own, so that it cancels only its own jobs.
const TAB = crypto.randomUUID();
let turn = 0;

/**
 * @param {string} address
 * @param {RequestInit} [options]
 */
async function ask(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error(GONE);
  });
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({ error: GONE }))).error);
}

/** @returns {Promise<Session>} */
export async function session() {
  return (await ask("api/session")).json();
}

/**
 * @param {File} file
 * @returns {Promise<{file: OpenFile, notes: string[]}>}
 */
export async function upload(file) {
  const query = new URLSearchParams({ name: file.name });
  return (await ask(`api/files?${query}`, { method: "POST", body: file })).json();
}

/**
 * @param {OpenFile[]} maps
 * @returns {Promise<{file: OpenFile, notes: string[]}>}
 */
export async function gather(maps) {
  return (await ask("api/materials", { method: "POST", body: JSON.stringify({ maps }) })).json();
}

/**
 * The events of a job. They end early if a newer job takes its lane.
 * @param {string} route
 * @param {string} lane
 * @param {object} request
 * @param {AbortSignal} [signal] Cancels the job.
 * @returns {AsyncGenerator<JobEvent>}
 */
export async function* events(route, lane, request, signal) {
  const body = JSON.stringify({ ...request, lane: `${TAB} ${lane}`, turn: ++turn });
  const response = await ask(`api/${route}`, { method: "POST", body, signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  while (reader) {
    const { value, done } = await reader.read().catch(() => {
      throw new Error(GONE);
    });
    if (done) return;
    const lines = (unread + value).split("\n");
    unread = lines.pop() ?? "";
    for (const line of lines) {
      const event = JSON.parse(line);
      if (event.error) throw new Error(event.error);
      yield event;
    }
  }
}

/**
 * @param {View} view
 * @returns {Promise<Loaded>}
 */
export async function load({ media, facts }) {
  /** @type {Loaded} */
  const loaded = { pictures: {}, clip: null, facts };
  const loading = Object.entries(media).map(async ([name, address]) => {
    const blob = await (await ask(address)).blob();
    if (blob.type.startsWith("video/")) loaded.clip = blob;
    else loaded.pictures[name] = await createImageBitmap(blob);
  });
  await Promise.all(loading);
  return loaded;
}

/**
 * A job's final view, or null if the job was replaced.
 * @param {string} task
 * @param {string} lane
 * @param {object} doc
 * @param {AbortSignal} [signal]
 */
export async function result(task, lane, doc, signal) {
  let last = null;
  for await (const { view } of events(`run/${task}`, lane, { doc, stages: "result" }, signal)) {
    last = view ?? last;
  }
  return last && load(last);
}

/** @param {OpenFile} file */
export function thumbnail(file) {
  return `api/files/${encodeURIComponent(file.id)}/thumbnail`;
}

/** @param {OpenFile} file */
export async function picture(file) {
  const response = await ask(`api/files/${encodeURIComponent(file.id)}/picture`);
  return createImageBitmap(await response.blob());
}
