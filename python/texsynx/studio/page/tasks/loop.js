// Loop: a clip's first frame, on which to brush what should move, beside the loop as it plays.

import { beginStroke, COLORS, drawStrokes, inProgress } from "../canvas/brush.js";
import { boxOf } from "../canvas/camera.js";
import { drawPicture, Pane } from "../canvas/pane.js";
import { action, atEnd, brushSlider, field, group, toggle, tools } from "../controls.js";
import { element } from "../dom.js";
import { Task } from "../task.js";

/**
 * @import {Stroke} from "../canvas/brush.js"
 * @import {OpenFile} from "../server.js"
 * @typedef {{file: OpenFile, strokes: Stroke[]}} LoopDoc
 */

/** @extends {Task<LoopDoc>} */
export class Loop extends Task {
  tool = "Moves";
  #video = element("video", { loop: "", playsinline: "", hidden: "" });
  /** @type {Blob | null} */
  #playing = null;
  #isPaused = matchMedia("(prefers-reduced-motion)").matches;

  constructor() {
    super("loop", {
      title: "Make a clip loop",
      text: "A few seconds of water, fire or leaves, as MP4, MOV, WebM, AVI or GIF.",
      kinds: ["clip"],
    });
    const clearing = () => this.commit({ strokes: [] }, clear);
    const clear = field(
      action(this, "Let everything move", "", clearing, () => this.doc.strokes.length > 0),
    );
    this.#video.muted = true;
    this.element.append(this.#video);
    this.updates.push(() => this.#play());
    this.arrange([this.#framePane(), this.#loopPane()], [brushSlider(this), atEnd(clear)]);
  }

  /** @param {OpenFile[]} files */
  open([file]) {
    this.commit({ file, strokes: [] });
  }

  #play() {
    const clip = this.shown?.clip ?? null;
    if (clip !== this.#playing) {
      URL.revokeObjectURL(this.#video.src);
      if (clip) this.#video.src = URL.createObjectURL(clip);
      this.#playing = clip;
    }
    if (this.#isPaused || !clip) this.#video.pause();
    else this.#video.play().catch(() => null); // a newer clip interrupts it
  }

  #framePane() {
    const box = () => boxOf(this.doc.file);
    /** @type {Pane} */
    const pane = new Pane(
      {
        title: () => "First frame",
        hint: () => "Brush what should move. The rest will stand still.",
        box,
        depends: () => [this.pictureOf(this.doc.file)],
        picture: (context) => drawPicture(context, this.pictureOf(this.doc.file), box()),
        paint: (context) => drawStrokes(context, [...this.doc.strokes, ...inProgress(pane)], box()),
        tool: () => "brushing",
        drag: (point) =>
          beginStroke(pane, point, this.tool === "Moves" ? COLORS.keep : null, box(), (stroke) =>
            this.commit({ strokes: [...this.doc.strokes, stroke] }, pane.element),
          ),
      },
      tools(this, { Moves: "b", Still: "e" }),
    );
    return pane;
  }

  #loopPane() {
    const video = this.#video;
    const isReady = () => Boolean(this.#playing && video.videoWidth);
    const box = () => {
      const { width, height } = this.doc.file;
      return boxOf({
        width,
        height: isReady() ? (width * video.videoHeight) / video.videoWidth : height,
      });
    };
    const hint = () => {
      if (video.error) return "This browser cannot play MP4. The loop can still be exported.";
      return isReady() ? `${video.duration.toFixed(1)} seconds` : "";
    };
    const pause = toggle(
      this,
      "Pause",
      "p",
      () => this.#isPaused,
      () => {
        this.#isPaused = !this.#isPaused;
      },
    );
    let frames = 0;
    const pane = new Pane(
      {
        title: () => "Loop",
        hint,
        box,
        depends: () => [frames, Boolean(this.#playing)],
        picture: (context) => drawPicture(context, isReady() ? video : null, box()),
      },
      group(pause),
    );
    const advance = () => {
      frames += 1;
      if (this.element.hidden) video.pause();
      pane.invalidate();
      video.requestVideoFrameCallback(advance);
    };
    video.requestVideoFrameCallback(advance);
    video.addEventListener("error", () => pane.invalidate());
    return pane;
  }
}
