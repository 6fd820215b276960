// A channel's state in words, for every view.

import { fixed, h } from "./dom.js";
import { _ } from "./language.js";
import { minute } from "./time.js";

const KINDS = { limit: _("Over limit"), no_data: _("No data"), sensor: _("Check sensor"), part: _("Damaged part") };

export const PARTS = { outer: _("outer race"), inner: _("inner race"), ball: _("rolling element"), cage: _("cage") };

export const URGENCIES = {
  stop: _("Stop soon"),
  repair: _("Plan a repair"),
  check: _("Check"),
  watch: _("Watch"),
  unwatched: _("Check the signal"),
};

/** By the daemon's name for how a channel stands, where that is not a level. */
export const CONDITIONS = {
  quiet: _("S4 gone quiet"),
  other: _("Other alarm"),
  silent: _("No data"),
  learning: _("Learning"),
  stopped: _("Stopped"),
  between: _("Between tests"),
};

const TERMS = {
  ratio: [_("Ratio"), _("The typical RMS of late, over this bearing's healthy RMS.")],
  doubling: [_("Doubles in"), _("The running time in which the RMS doubles at its present growth. Shown only while it clearly grows.")],
  pmr: ["PMR", _("Performance maintaining reliability: how likely the bearing is to keep its healthy vibration, from 1 down to 0.")],
  pmrr: ["PMRR", _("Performance maintaining relative reliability: how far PMR has fallen from its healthy value. Under -15% is S3, and under -30% is S4.")],
  variation: [_("Variation probability"), _("The share of recent samples that lie outside the expected range.")],
  zone: [_("ISO zone"), _("By ISO 20816-3. A and B are fit for lasting operation, C is not, and D can cause damage.")],
};

export function term(key) {
  const [name, meaning] = TERMS[key];
  return h("abbr", { title: meaning, tabindex: 0 }, name);
}

/** A stopped machine's alarm stands. After a rebaseline, the last reading is the old bearing's. */
export const levelOf = (state) =>
  (state.progress === 1 && state.level) || state.alarms.find((a) => a.kind === "level")?.level;

export const isSettling = (state) => !state.between_tests && state.status === "run_in" && state.progress === 1;

export const isLearning = (state) => !state.between_tests && state.status !== "stopped" && state.progress < 1;

export const isSilent = (state) => state.alarms.some((alarm) => alarm.kind === "no_data");

export function mark(state) {
  const level = levelOf(state);
  const ungraded = state.status === "stopped" ? CONDITIONS.stopped : isSettling(state) ? _("Settling") : CONDITIONS.learning;
  if (!level) return h("span.level.none", state.between_tests ? CONDITIONS.between : ungraded);
  // Without data, the last level is no reassurance.
  return h(`span.level.${level}${isSilent(state) && level < "S3" ? ".stale" : ""}`, level);
}

export function alarmName({ kind, level, zone }) {
  if (kind === "level") return _("{level} alarm", { level: `S${String(level).at(-1)}` });
  return kind === "zone" ? _("Zone {zone}", { zone }) : KINDS[kind];
}

export const times = (ratio) => (ratio ? `×${fixed(ratio, 1)}` : "–");

export function doubling({ doubling_hours: hours }) {
  if (!hours) return "–";
  const rounded = (value) => ({ number: Math.max(1, Math.round(value)) });
  if (hours < 1.5) return _("{number} min", rounded(60 * hours));
  return hours < 72 ? _("{number} h", rounded(hours)) : _("{number} d", rounded(hours / 24));
}

export function acknowledgement({ acknowledged, acknowledged_by: name }) {
  if (!acknowledged) return null;
  const time = minute(acknowledged);
  return name ? _("Acknowledged by {name} at {time}.", { name, time }) : _("Acknowledged at {time}.", { time });
}

export const labels = (state) => [state.description, state.asset_id].filter(Boolean).join(" · ");

/** With no channel, that of the bench's own view. */
export const address = (bench, channel = "") => `#${encodeURIComponent(bench)}/${encodeURIComponent(channel)}`;

export const link = ({ bench, channel }) =>
  h("a", { href: address(bench, channel) }, h("span.bench", `${bench}/`), channel);

export function learning(state) {
  const percent = Math.floor(100 * state.progress);
  return h(
    "span.learning",
    state.status === "run_in" ? _("Running in {percent}%", { percent }) : _("Learning {percent}%", { percent }),
    h("progress", { max: 100, value: percent }),
  );
}

export const shelving = (state) => state.shelved_until && _("Shelved until {time}", { time: minute(state.shelved_until) });
