/** An optional sound at each change of level. */
import { setText } from "../dom.js";
import { part } from "./page.js";

/** Pitches in Hz, one for each beat; 0 is a rest. @type {Record<import("../common/levels.js").Level, number[]>} */
const TUNES = {
  lightning: [988, 740, 988, 740, 988, 740, 988, 740, 988, 740, 988, 740],
  warning: [784, 0, 784, 0, 784],
  watch: [587, 587],
  unknown: [330, 0, 247, 247],
  none: [523, 659, 784],
};
const BEAT_S = 0.25;
const VOLUME = 0.4;

/** Null while the sound is off. @type {?AudioContext} */
let audio = null;

function showSound() {
  part("sound").setAttribute("aria-pressed", String(audio !== null));
  setText("sound", audio ? "Sound is on" : "Sound is off");
  const blocked = audio && audio.state !== "running";
  setText("sound-note", blocked ? "The browser keeps it silent until you click or tap this page." : "");
}

/** @param {boolean} on */
function switchSound(on) {
  audio?.close();
  audio = on ? new AudioContext() : null;
  audio?.addEventListener("statechange", showSound);
  showSound();
}

/** @param {number[]} tune */
function play(tune) {
  if (!audio) return;
  const [tone, volume] = [new OscillatorNode(audio, { type: "triangle" }), new GainNode(audio, { gain: 0 })];
  const start = audio.currentTime;
  tune.forEach((pitch, beat) => {
    if (pitch) tone.frequency.setValueAtTime(pitch, start + beat * BEAT_S);
    volume.gain.setTargetAtTime(pitch ? VOLUME : 0, start + beat * BEAT_S, 0.01);
  });
  volume.gain.setTargetAtTime(0, start + tune.length * BEAT_S, 0.01);
  tone.connect(volume).connect(audio.destination);
  tone.addEventListener("ended", () => volume.disconnect());
  tone.start();
  tone.stop(start + (tune.length + 1) * BEAT_S);
}

/** @param {import("../common/levels.js").Level} level */
export function soundLevel(level) {
  // A blocked sound would wait, and play when it is no longer true.
  if (audio?.state === "running") play(TUNES[level]);
}

export function startSound() {
  try {
    switchSound(localStorage.sound === "on");
  } catch {
    // Storage may be forbidden; the choice then lasts for this page.
  }
  part("sound").addEventListener("click", () => {
    switchSound(!audio);
    play([440]); // to set the loudness by; it is no level's tune
    try {
      localStorage.sound = audio ? "on" : "off";
    } catch {
      // As above.
    }
  });
  for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, () => audio?.resume());
}
