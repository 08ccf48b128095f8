/** The clock of a simulation, which steps through a region's stored day. */
import { setText } from "../dom.js";
import { clock, date } from "../format.js";
import { input, part } from "./page.js";

const STEP_MS = 3 * 60_000; // for each poll, so that an hour takes 40 seconds

export class Playback {
  #playing = true;
  #first = NaN;
  #last = NaN;
  #placed = false;

  /** @param {number} time Where to start, or NaN for the first frame. @param {() => void} onJump */
  constructor(time, onJump) {
    this.time = time;
    part("play").addEventListener("click", () => {
      if (this.time >= this.#last) this.#jump(this.#first, true, onJump);
      else this.#playing = !this.#playing;
      this.#show();
    });
    input("moment").addEventListener("change", () => this.#jump(input("moment").valueAsNumber, this.#playing, onJump));
  }

  /** Takes the period that is stored, which grows while the simulation runs. @param {import("../api.js").Region} region */
  cover(region) {
    [this.#first, this.#last] = [region.first_time, region.latest_time].map((time) => Date.parse(time ?? ""));
  }

  /** Moves on, though never past the newest frame. @returns {number} NaN until there is a frame. */
  step() {
    if (Number.isNaN(this.#first)) return NaN;
    if (this.#playing && this.#placed) this.time += STEP_MS;
    this.time = Math.min(Math.max(this.time || this.#first, this.#first), this.#last);
    this.#placed = true;
    this.#show();
    return this.time;
  }

  /** @param {number} time @param {boolean} playing @param {() => void} onJump */
  #jump(time, playing, onJump) {
    [this.time, this.#playing, this.#placed] = [time, playing, false];
    onJump();
  }

  #show() {
    if (!this.#placed) return;
    const slider = Object.assign(input("moment"), { min: this.#first, max: this.#last, disabled: false });
    if (!slider.matches(":active")) slider.valueAsNumber = this.time;
    slider.setAttribute("aria-valuetext", `${clock(this.time)} UTC`);
    setText("play", this.time >= this.#last ? "Play again" : this.#playing ? "Pause" : "Play");
    setText("simulated-day", `${date(this.time)}, sped up.`);
  }
}
