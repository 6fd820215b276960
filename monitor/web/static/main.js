// Chooses the view from the address, and keeps it fresh.

import { updateAlarms } from "./alarms.js";
import { Refusal, refresh } from "./api.js";
import { entitle } from "./attention.js";
import { updateBearing } from "./bearing.js";
import { updateBench } from "./bench.js";
import { updateDaemon } from "./daemon.js";
import { $, fill } from "./dom.js";
import { updateFleet } from "./fleet.js";
import { _ } from "./language.js";
import { updateTests } from "./tests.js";
import { second } from "./time.js";

const PAUSE = 2000;
const HIDDEN_PAUSE = 10e3;

let timer = null;
let busy = false;
let again = false;
let heard = null;

// A channel's address is BENCH/CHANNEL and a bench's is BENCH/, so neither is one of these.
const VIEWS = new Map([["", ["fleet", updateFleet]], ["alarms", ["alarms", updateAlarms]], ["tests", ["tests", updateTests]]]);

function chosen() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

function viewOf(name) {
  if (VIEWS.has(name)) return VIEWS.get(name);
  return name.endsWith("/") ? ["bench", () => updateBench(name.slice(0, -1))] : ["bearing", (now) => updateBearing(name, now)];
}

function reveal(view) {
  for (const section of document.querySelectorAll(".view")) section.hidden = section.id !== view;
  for (const tab of $("views").children) tab.setAttribute("aria-current", tab.dataset.views.includes(view));
}

async function update() {
  const [view, updateView] = viewOf(chosen());
  const { title, drawPlots } = await updateView(await updateDaemon());
  heard = Date.now();
  entitle(title);
  reveal(view);
  $("trouble").hidden = $("login").hidden = true;
  document.body.classList.remove("cut-off");
  if (!document.hidden) await drawPlots?.();
}

// A screen that has stopped updating must never pass for a healthy plant.
function failed(error) {
  const status = error instanceof Refusal ? error.status : null;
  if (status === 401 || status === 404) reveal(null);
  $("login").hidden = status !== 401;
  $("login-refused").hidden = !localStorage.getItem("token");
  $("trouble").hidden = status === 401;
  const cause = status ? error.message : _("The daemon does not answer.");
  const stale = heard ? _("What is shown is from {time}. Trying again.", { time: second(heard) }) : _("Trying again.");
  const missing = _("There is no channel or bench {name}. Look for it under Fleet.", { name: chosen() });
  fill($("trouble"), status !== 401 && (status === 404 ? missing : [cause, " ", stale]));
  document.body.classList.toggle("cut-off", status !== 404);
  if (status === 404) entitle(_("Not found"));
  else document.title = `${_("Not connected")} · bearing-monitor`;
  if (!status) console.warn(error);
}

async function turn() {
  again = busy;
  if (busy) return;
  busy = true;
  clearTimeout(timer);
  const began = performance.now();
  await update().catch(failed);
  busy = false;
  // A slow answer means a busy daemon, whose intake comes first.
  const pause = Math.min(Math.max(PAUSE, 3 * (performance.now() - began)), 10e3);
  timer = setTimeout(turn, again ? 0 : document.hidden ? HIDDEN_PAUSE : pause);
}

$("login").onsubmit = (event) => {
  event.preventDefault();
  localStorage.setItem("token", event.target.token.value.trim());
  event.target.reset();
  refresh();
};
addEventListener("hashchange", () => (scrollTo(0, 0), turn()));
addEventListener("refresh", turn);
document.addEventListener("visibilitychange", turn);
darkScreen.addEventListener("change", turn);
turn();
