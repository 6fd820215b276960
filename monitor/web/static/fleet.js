// The fleet view: every bearing, worst first.

import { ask } from "./api.js";
import { CONDITIONS, PARTS, URGENCIES, address, alarmName, doubling, isLearning, isSilent, labels, learning, link, mark, shelving, term, times } from "./condition.js";
import { $, amount, badge, count, fill, fixed, h } from "./dom.js";
import { _, listed, ngettext } from "./language.js";
import { Pager } from "./pager.js";
import { age, minute, span } from "./time.js";

const TILES = ["S4", "quiet", "S3", "other", "silent", "S2", "S1", "learning", "stopped", "between"];
const HIDDEN_AT_ZERO = ["quiet", "other", "between"];
const TO_DO = {
  stop: (count) => _("{count} to stop soon", { count }),
  repair: (count) => _("{count} to repair", { count }),
  check: (count) => _("{count} to check", { count }),
  watch: (count) => _("{count} to watch", { count }),
  unwatched: (count) => _("{count} with a signal in doubt", { count }),
};

const pager = new Pager($("fleet-pager"));
let only = "";
let order = localStorage.getItem("order") === "urgency" ? "urgency" : "bench";

/** The latest samples over the expected range, from zero, so that mere noise looks calm. */
function spark({ spark: values, lower, upper, status }) {
  const top = 1.05 * Math.max(...values, upper ?? 0) || 1;
  const y = (value) => (28 - (27 * value) / top).toFixed(1);
  const x = (index) => ((130 * index) / Math.max(1, values.length - 1)).toFixed(1);
  return h(
    `svg.spark.${status}`,
    { viewBox: "0 0 130 29", "aria-hidden": true },
    upper !== null && h("rect", { width: 130, y: y(upper), height: y(lower) - y(upper) }),
    h("polyline", { points: values.map((value, index) => `${x(index)},${y(value)}`).join(" ") }),
  );
}

/** The bar grows by the same length with each doubling, up to eight times healthy. */
function ratio(state) {
  const percent = Math.min(100, Math.max(0, (100 * Math.log2(state.ratio || 1)) / 3)).toFixed(0);
  return state.ratio && h("span.ratio", h("b", times(state.ratio)), h("span.gauge", h("i", { style: `width: ${percent}%` })));
}

function remarks(state) {
  const tag = (text, title = text, kind = "") => h(`span.tag.${kind}`, { title }, text);
  const fresh = state.alarms.some((alarm) => !alarm.acknowledged);
  return [
    state.urgency !== "none" && h("b.advice", URGENCIES[state.urgency]),
    state.part && tag(PARTS[state.part], _("The part that the waveform shows to be damaged"), "part"),
    state.alarms.map((a) => a.kind !== "level" && tag(alarmName(a), a.message, a.acknowledged ? "" : "open")),
    state.zone && !state.alarms.some((a) => a.kind === "zone") && tag(alarmName({ kind: "zone", zone: state.zone }), _("By ISO 20816-3")),
    state.quiet_since && tag(_("S4 gone quiet"), _("A damaged bearing can go quiet. This stays until somebody has looked."), "open"),
    state.alarms.length > 0 && !fresh && tag(_("Acknowledged")),
    isLearning(state) && learning(state),
    state.status === "stopped" && state.alarms.length > 0 && tag(_("Stopped")),
    state.shelved_until && tag(shelving(state)),
    state.notice && tag(state.between_tests ? _("Seen running") : _("Notice"), state.notice),
  ];
}

/** A narrow screen has no headings, so there the value comes in words. */
const inWords = (value, words) => [h("span.headed", value), h("span.unheaded", words)];

const growth = (state) => inWords(doubling(state), _("doubles in {span}", { span: doubling(state) }));

const lasting = ({ since }, now) => h("span", { title: minute(since) }, inWords(span(since, now), _("for {span}", { span: span(since, now) })));

const columns = (now) => [
  [_("Level"), mark, "mark"],
  [_("Channel"), (s) => [link(s), labels(s) && h("small", labels(s))], "name"],
  [_("What to do"), remarks, "remarks"],
  [term("ratio"), ratio, "how-bad"],
  [term("doubling"), (s) => s.doubling_hours && growth(s), "number.growth"],
  [_("Since"), (s) => s.since && lasting(s, now), "number.since"],
  [_("Latest samples"), spark, "wide-only"],
  [_("RMS"), (s) => amount(s.rms, s.unit), "number.wide-only"],
  [[term("pmrr"), " %"], (s) => fixed(s.pmrr, 1), "number.widest-only"],
  [_("Last sample"), (s) => h(isSilent(s) ? "b.alert" : "span.muted", age(s.time, now)), "number.wider-only"],
];

/** Runs of rows that belong together: one bench's, and never calm ones with those that are not. */
function groups(channels) {
  const key = (state) => JSON.stringify([state.urgency === "none", order === "bench" && state.bench]);
  const found = [];
  for (const state of channels) {
    if (found.length && key(found.at(-1)[0]) === key(state)) found.at(-1).push(state);
    else found.push([state]);
  }
  return found;
}

function list({ channels, tests }, now) {
  const [shown, testOn] = [columns(now), new Map(tests)];
  const bench = ({ bench: name }, rows) =>
    h(
      "th",
      { rowspan: rows, scope: "rowgroup" },
      h("a.plot-link", { href: address(name), title: _("Its channels on one plot") }, name),
      testOn.has(name) && h("a", { href: "#tests" }, h("small", testOn.get(name))),
    );
  const row = (state, index, group) =>
    h(
      `tr.${state.urgency}`,
      order === "bench" && index === 0 && bench(state, group.length),
      shown.map(([, cell, classes]) => h(`td.${classes}`, cell(state))),
    );
  const calm = channels.find((state) => state.urgency === "none");
  const divider = h("tbody.divider", h("tr", h("td", { colspan: shown.length + 1 }, _("No alarm"))));
  return h(
    `table.by-${order}`,
    h("thead", h("tr", order === "bench" && h("th", _("Bench")), shown.map(([name, , classes]) => h(`th.${classes}`, name)))),
    groups(channels).map((group, index) => [index > 0 && group[0] === calm && divider, h("tbody.group", group.map(row))]),
  );
}

export async function updateFleet(now) {
  const fleet = await ask("page/fleet", { search: $("search").value.trim(), only, order, offset: pager.offset });
  const { counts, urgencies } = fleet;
  const all = Object.values(counts).reduce((sum, number) => sum + number, 0);
  const tile = (key) =>
    (counts[key] || key === only || !HIDDEN_AT_ZERO.includes(key)) &&
    h(`button.${counts[key] ? key : "zero"}`, { "data-only": key, "aria-pressed": key === only }, CONDITIONS[key] ? h("span", CONDITIONS[key]) : badge(key), h("b", count(counts[key] ?? 0)));
  fill($("counts"), TILES.map(tile));
  const toDo = Object.entries(TO_DO).filter(([key]) => urgencies[key]).map(([key, words]) => words(count(urgencies[key])));
  const verdict = toDo.length
    ? ngettext("{count} channel: {tasks}", "{count} channels: {tasks}", all, { tasks: listed(toDo) })
    : ngettext("{count} channel: no open alarm", "{count} channels: no open alarm", all);
  fill($("fleet-verdict"), verdict);
  for (const button of $("orders").children) button.setAttribute("aria-pressed", button.dataset.order === order);
  const empty = all
    ? _("No channel matches.")
    : _("No sample has arrived yet. Publish an RMS value, such as 3.4, to bearings/BENCH/CHANNEL/rms.");
  fill($("channels"), fleet.total ? list(fleet, now) : h("p.muted.empty", empty));
  pager.show(fleet.offset, fleet.rows, fleet.total);
  return { title: verdict };
}

$("search").oninput = () => pager.turnTo(0);
$("counts").onclick = ({ target }) => {
  const chosen = target.closest("button")?.dataset.only;
  only = chosen && chosen !== only ? chosen : "";
  pager.turnTo(0);
};
$("orders").onclick = ({ target }) => {
  localStorage.setItem("order", (order = target.dataset.order ?? order));
  pager.turnTo(0);
};
$("channels").onclick = ({ target }) => {
  if (!target.closest("a, th") && getSelection().isCollapsed) target.closest("tr")?.querySelector(".name a")?.click();
};
