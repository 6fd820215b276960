// Calls for attention in the tab's title, and by a sound, whichever view is open.

import { alarmName } from "./condition.js";
import { $, count, fill } from "./dom.js";
import { _ } from "./language.js";

let known = null;
let fresh = [];
let speaker = null;
let wanted = localStorage.getItem("sound") === "on";

const key = (alarm) => `${alarm.kind} ${alarm.name}`;
const severity = (alarm) => `${alarm.level ?? ""}${alarm.zone ?? ""}`;

function chime() {
  if (!wanted || speaker?.state !== "running") return;
  [880, 660, 880, 660].forEach((frequency, index) => {
    const start = speaker.currentTime + 0.25 * index;
    const [tone, volume] = [new OscillatorNode(speaker, { frequency }), new GainNode(speaker, { gain: 0 })];
    volume.gain.setValueAtTime(0.3, start).exponentialRampToValueAtTime(0.001, start + 0.24);
    tone.connect(volume).connect(speaker.destination);
    tone.start(start);
    tone.stop(start + 0.25);
  });
}

/** Takes the unacknowledged alarms, worst first. One that has merely eased is no news. */
export function notice(alarms) {
  const isNew = (alarm, old = known.get(key(alarm))) => !old || (old.id !== alarm.id && severity(alarm) >= severity(old));
  const news = known ? alarms.filter((alarm) => isNew(alarm)) : [];
  const unseen = new Set([...fresh, ...news].map(key));
  fresh = alarms.filter((alarm) => unseen.has(key(alarm)));
  known = new Map(alarms.map((alarm) => [key(alarm), alarm]));
  fill($("waiting"), alarms.length > 0 && count(alarms.length));
  if (news.length) chime();
}

export function entitle(view) {
  const [worst] = fresh;
  const text = worst ? _("NEW {alarm}: {channel}", { alarm: alarmName(worst), channel: worst.name }) : view;
  document.title = `${known?.size ? `(${count(known.size)}) ` : ""}${text} · bearing-monitor`;
}

// A browser plays nothing until the page has been touched, and the button must not promise it.
function showSound() {
  fill($("sound"), !wanted ? _("Sound off") : speaker?.state === "running" ? _("Sound on") : _("Click to allow sound"));
  $("sound").classList.toggle("alert", wanted && speaker?.state !== "running");
}

async function wake() {
  if (wanted) {
    speaker ??= Object.assign(new AudioContext(), { onstatechange: showSound });
    showSound();
    await speaker.resume();
  }
  showSound();
}

$("sound").onclick = (event) => {
  event.stopPropagation();
  wanted = !wanted || speaker?.state !== "running";
  localStorage.setItem("sound", wanted ? "on" : "off");
  wake().then(chime);
};
// Whoever touches the page has seen it.
for (const touch of ["click", "keyup"]) addEventListener(touch, () => ((fresh = []), wake()));
wake();
