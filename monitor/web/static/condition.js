// A channel's state in words, for every view.

import { fixed, h, localTime } from "./dom.js";

const KINDS = { limit: "Over limit", no_data: "No data", sensor: "Reading in doubt", part: "Damaged part" };

export const PARTS = { outer: "outer race", inner: "inner race", ball: "rolling element", cage: "cage" };

export const URGENCIES = {
  stop: "Stop soon",
  repair: "Plan a repair",
  check: "Check",
  watch: "Watch",
  unwatched: "Check the signal",
};

const EXPLAINED = {
  Ratio: "The typical RMS of late, over this bearing's healthy RMS.",
  "Doubles in": "The running time in which the RMS doubles at its present growth. Shown only while it clearly grows.",
  PMR: "Performance maintaining reliability: how likely the bearing is to keep its healthy vibration, from 1 down to 0.",
  PMRR: "Performance maintaining relative reliability: how far PMR has fallen from its healthy value. Under -15% is S3, and under -30% is S4.",
  "Variation probability": "The share of recent samples that lie outside the expected range.",
  "ISO zone": "By ISO 20816-3. A and B are fit for lasting operation, C is not, and D can cause damage.",
};

export const term = (word) => h("abbr", { title: EXPLAINED[word], tabindex: 0 }, word);

/** A stopped machine's alarm stands. After a rebaseline, the last reading is the old bearing's. */
export const levelOf = (state) =>
  (state.progress === 1 && state.level) || state.alarms.find((a) => a.kind === "level")?.level;

export const isSettling = (state) => !state.between_tests && state.status === "run_in" && state.progress === 1;

export const isLearning = (state) => !state.between_tests && state.status !== "stopped" && state.progress < 1;

export const isSilent = (state) => state.alarms.some((alarm) => alarm.kind === "no_data");

export function mark(state) {
  const level = levelOf(state);
  const ungraded = state.status === "stopped" ? "stopped" : isSettling(state) ? "settling" : "learning";
  if (!level) return h("span.level.none", state.between_tests ? "between tests" : ungraded);
  // Without data, the last level is no reassurance.
  return h(`span.level.${level}${isSilent(state) && level < "S3" ? ".stale" : ""}`, level);
}

export const alarmName = ({ kind, level, zone }) =>
  kind === "level" ? `S${String(level).at(-1)} alarm` : kind === "zone" ? `Zone ${zone}` : KINDS[kind];

export const times = (ratio) => (ratio ? `×${fixed(ratio, ratio < 1.95 ? 2 : ratio < 100 ? 1 : 0)}` : "–");

export function doubling({ doubling_hours: hours }) {
  if (!hours) return "–";
  const [value, unit] = hours < 1.5 ? [60 * hours, "min"] : hours < 72 ? [hours, "h"] : [hours / 24, "d"];
  return `${Math.max(1, Math.round(value))} ${unit}`;
}

export const labels = (state) => [state.description, state.asset_id].filter(Boolean).join(" · ");

export const address = (bench, channel) => `#${encodeURIComponent(bench)}/${encodeURIComponent(channel)}`;

export const link = ({ bench, channel }) =>
  h("a", { href: address(bench, channel) }, h("span.bench", `${bench}/`), channel);

export function learning(state) {
  const percent = Math.floor(100 * state.progress);
  return h(
    "span.learning",
    `${state.status === "run_in" ? "Running in" : "Learning"} ${percent}%`,
    h("progress", { max: 100, value: percent }),
  );
}

export const minute = (time) => localTime(time).slice(0, 16);

export const shelving = (state) => state.shelved_until && `Shelved until ${minute(state.shelved_until)}`;
