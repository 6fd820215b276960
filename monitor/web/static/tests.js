// The life tests: those that run, and past ones.

import { ask } from "./api.js";
import { CONDITIONS, address } from "./condition.js";
import { $, badge, count, fact, fill, h, hoursText, table } from "./dom.js";
import { _, ngettext } from "./language.js";
import { Pager } from "./pager.js";
import { aboutGaps, aboutStops, bringBack, downloadReport, recordStops, reopenTest, reportOn, voidTest } from "./test_amendments.js";
import { correctTest, finishTest, modeInWords, startTest } from "./test_forms.js";
import { minute } from "./time.js";

const pager = new Pager($("tests-pager"));
const ticked = new Set();
let shown = { running: [], past: [], void: [], benches: [] };

const hours = (value) => [hoursText(value), h("small", " h")];

const ACTIONS = {
  report: [_("Report…"), reportOn],
  stops: [_("Stops…"), recordStops],
  correct: [_("Correct…"), correctTest],
  finish: [_("Finish…"), finishTest],
  reopen: [_("Reopen…"), reopenTest],
  void: [_("Void…"), voidTest],
  bringBack: [_("Bring back…"), bringBack],
};

const button = (action, test, classes = "", text = ACTIONS[action][0]) => h(`button.${classes}`, { "data-action": action, "data-test": test.id }, text);

const smallButtons = (test, actions) => h("div.buttons", actions.map((action) => action && button(action, test, "small")));

const gapWarning = (test) =>
  test.hours.gaps.length > 0 && h("p.note.warn.gaps", aboutGaps(test.hours.gaps), " ", button("stops", test, "small", _("Mark as stopped…")));

function conditions({ details: d }) {
  const said = [
    d.bearing_type,
    d.batch && _("batch {batch}", d),
    d.rpm && _("{rpm} rpm", { rpm: count(d.rpm) }),
    d.radial_load !== undefined && _("{radial_load} kN radial", d),
    d.axial_load !== undefined && _("{axial_load} kN axial", d),
    d.lubricant,
  ];
  return said.filter(Boolean).join(" · ");
}

function running(test) {
  const channel = ([bench, name, condition]) =>
    h("a.chip", { href: address(bench, name) }, CONDITIONS[condition] ? h("span.level", CONDITIONS[condition]) : badge(condition), name);
  const specimen = (s) =>
    h("span.chip", s.specimen, s.channel && h("small", s.channel), s.hours > test.hours.running + 0.05 && h("small", _("{hours} h in all", { hours: hoursText(s.hours) })));
  const { running: ran, bridged } = test.hours;
  const remarks = [bridged >= 0.05 && _("{hours} h of them over gaps", { hours: hoursText(bridged) }), test.stops.length > 0 && aboutStops(test.stops)];
  return h(
    "article.panel",
    h(
      "div.bar",
      h("h2", test.name, " ", h("a.muted.plot-link", { href: address(test.bench), title: _("Its channels on one plot") }, _("on {bench}", test)), h("small", conditions(test))),
      ["report", "stops", "correct", "void"].map((action) => button(action, test)),
      button("finish", test, test.tripped ? "primary" : ""),
    ),
    gapWarning(test),
    test.tripped && h("p.note.warn", _("The bench reached its limit, and last ran at {time}. Finish offers that moment as the end.", { time: minute(test.tripped) })),
    h(
      "dl.facts",
      fact(_("Running hours"), [hours(ran), remarks.map((remark) => remark && h("small.bridged", remark))], "hours"),
      fact(_("Started"), minute(test.started)),
      fact(_("Specimens"), test.specimens.map(specimen), "chips"),
      fact(_("Channels"), test.channels.length ? test.channels.map(channel) : h("span.muted", _("No sample has arrived yet.")), "chips"),
    ),
  );
}

function outcome({ specimens }) {
  const failed = specimens.filter((s) => s.status === "failed");
  const rest = specimens.length - failed.length;
  const failure = ({ specimen, mode }) => (mode ? _("{specimen} failed: {mode}", { specimen, mode: modeInWords(mode) }) : _("{specimen} failed", { specimen }));
  return [failed.map((s) => h("span.tag.open", failure(s))), rest > 0 && h("span.tag", _("{count} suspended", { count: rest }))];
}

const PAST = [
  ["", (t) => h("input", { type: "checkbox", "data-test": t.id, "aria-label": _("Choose {name}", t) }), "time"],
  [_("Test"), (t) => [h("b", t.name), h("small", conditions(t))]],
  [_("Bench"), (t) => t.bench],
  [_("Started"), (t) => minute(t.started), "time"],
  [_("Finished"), (t) => minute(t.finished), "time"],
  [_("Running hours"), (t) => hours(t.hours.running), "number"],
  [_("Outcome"), (t) => [outcome(t), t.stops.length > 0 && h("span.tag", aboutStops(t.stops)), gapWarning(t)], "long"],
  ["", (t) => smallButtons(t, ["report", "stops", "correct", !t.imported && "reopen", "void"])],
];

const VOID = [
  [_("Test"), (t) => [h("b", t.name), h("small", conditions(t))]],
  [_("Bench"), (t) => t.bench],
  [_("Started"), (t) => minute(t.started), "time"],
  [_("Finished"), (t) => t.finished && minute(t.finished), "time"],
  ["", (t) => (t.has_its_name ? smallButtons(t, ["correct", "bringBack"]) : h("span.muted", _("Another test has its name. Rename that one to bring this one back."))), "long"],
];

function showTicks() {
  for (const test of shown.void) if (test.has_its_name) ticked.delete(test.name);
  for (const box of $("past").querySelectorAll("input")) box.checked = ticked.has(testOf(box).name);
  $("compare").disabled = !ticked.size;
  fill($("compare"), ticked.size ? ngettext("Report on {count} test", "Report on {count} tests", ticked.size) : _("Tick tests for one report"));
}

export async function updateTests() {
  shown = await ask("page/tests", { offset: pager.offset });
  const title = shown.running.length ? ngettext("{count} life test running", "{count} life tests running", shown.running.length) : _("No life test running");
  fill($("tests-verdict"), title);
  fill($("running"), shown.running.map(running));
  fill($("past"), table(PAST, shown.past, _("No test has finished yet.")));
  $("void-tests").hidden = !shown.void.length;
  fill($("void-count"), ngettext("{count} void test", "{count} void tests", shown.void.length));
  fill($("void"), table(VOID, shown.void));
  showTicks();
  pager.show(shown.offset, shown.rows, shown.total);
  return { title };
}

const testOf = (element) => [...shown.running, ...shown.past, ...shown.void].find((test) => String(test.id) === element.dataset.test);

$("tests").onclick = ({ target }) => {
  const test = testOf(target);
  if (!test) return;
  if (target.dataset.action) return void ACTIONS[target.dataset.action][1](test, new Map(shown.benches));
  ticked[target.checked ? "add" : "delete"](test.name);
  showTicks();
};
$("compare").onclick = async () => {
  const error = await downloadReport([...ticked]);
  if (error?.status === 404) ticked.clear(); // one of them has another name by now
};
$("start-test").onclick = () => startTest(new Map(shown.benches));
