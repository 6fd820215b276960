// The history of alarms, and what was found.

import { acknowledge } from "./actions.js";
import { ask } from "./api.js";
import { blank, confirmThen, send, typed } from "./commands.js";
import { PARTS, acknowledgement, alarmName, link, times } from "./condition.js";
import { $, badge, count, fill, h, table } from "./dom.js";
import { _, listed, ngettext } from "./language.js";
import { Pager } from "./pager.js";
import { minute, span } from "./time.js";

const ROWS = 50;
const FINDINGS = {
  bearing_damage: _("Bearing damage"),
  lubrication: _("Lubrication"),
  load: _("Load"),
  sensor: _("Sensor"),
  nothing: _("Nothing found"),
};

const pager = new Pager($("alarms-pager"));

const nameOf = (episode) => `${episode.bench}/${episode.channel}`;

function findingButton({ alarm, finding, found_by: name }) {
  const marks = { "data-alarm": alarm, "data-action": "record" };
  if (!finding) return h("button.small", { ...marks, title: _("Record what was found") }, _("Record…"));
  const title = name ? _("Recorded by {name}. Click to change it.", { name }) : _("Click to change it.");
  return h("button.small.found", { ...marks, title }, FINDINGS[finding]);
}

function acknowledgeButton(episode) {
  const waits = episode.gone_quiet || !(episode.cleared || episode.acknowledged);
  return waits && h("button.small.primary", { "data-alarm": episode.alarm, "data-action": "acknowledge" }, _("Acknowledge…"));
}

function lasted({ raised, cleared, gone_quiet: quiet }, now) {
  if (!cleared) return h("b.alert", _("open, {span}", { span: span(raised, now) }));
  return [span(raised, cleared), quiet && h("small.alert", _("S4 gone quiet"))];
}

const account = (episode) => [
  h("span.message", episode.message),
  " ",
  acknowledgeButton(episode),
  episode.acknowledged && h("small", acknowledgement(episode)),
  episode.note && h("small", _("Note: {note}", { note: episode.note })),
];

const ACTIONS = {
  record,
  acknowledge(episode) {
    const what = episode.gone_quiet ? _("S4 gone quiet") : alarmName(episode);
    acknowledge(nameOf(episode), [{ what, id: episode.alarm, message: episode.message }]);
  },
};

/** Fills `element` with these alarms, each with the buttons that answer it. */
export function showEpisodes(element, episodes, now, withChannel) {
  const columns = [
    [_("Raised"), (e) => minute(e.raised), "time"],
    withChannel && [_("Channel"), link, "name"],
    [_("Alarm"), (e) => (e.level ? badge(e.level) : h("span.tag", alarmName(e))), "time"],
    [_("Lasted"), (e) => lasted(e, now), "time"],
    [_("Ratio"), (e) => [e.ratio && times(e.ratio), e.part && h("small", PARTS[e.part])], "time"],
    [_("Message"), account, "long"],
    [_("Finding"), findingButton, "time"],
  ];
  fill(element, table(columns.filter(Boolean), episodes, withChannel ? _("No alarm matches.") : _("None yet.")));
  element.onclick = ({ target }) => {
    const episode = episodes.find((each) => each.alarm === target.dataset.alarm);
    if (episode) ACTIONS[target.dataset.action](episode);
  };
}

function record(episode) {
  const name = nameOf(episode);
  const { finding, note } = blank($("found-dialog")).elements;
  [finding.value, note.value] = [episode.finding ?? "", episode.note ?? ""];
  fill($("found-about"), _("{channel}, {alarm} of {time}", { channel: name, alarm: alarmName(episode), time: minute(episode.raised) }));
  confirmThen($("found-dialog"), () => send(name, { action: "found", alarm: episode.alarm, finding: finding.value, note: typed(note) }));
}

export async function updateAlarms(now) {
  const { what, days, ...filters } = Object.fromEntries(new FormData($("alarm-filters")));
  const kind = /^S\d/.test(what) ? { level: what } : { kind: what };
  const since = days ? new Date(now - days * 86400e3).toISOString() : "";
  const { offset } = pager;
  const history = await ask("page/alarms", { ...filters, ...kind, since, limit: ROWS, offset });
  const findings = Object.entries(history.findings).sort((a, b) => b[1] - a[1]);
  const inspected = findings.reduce((sum, [, number]) => sum + number, 0);
  const tally = { true: count(history.true), inspected: count(inspected) };
  fill(
    $("alarms-verdict"),
    inspected
      ? ngettext("{count} alarm: {true} true, of {inspected} with a finding", "{count} alarms: {true} true, of {inspected} with a finding", history.total, tally)
      : ngettext("{count} alarm", "{count} alarms", history.total),
  );
  const found = listed(findings.map(([finding, number]) => `${FINDINGS[finding]} ${count(number)}`));
  fill(
    $("findings"),
    inspected
      ? _("Found: {findings}. Bearing damage and lubrication count as true.", { findings: found })
      : _("Record what each inspection finds, and this page will say how many alarms were true."),
  );
  showEpisodes($("history"), history.alarms, now, true);
  pager.show(offset, ROWS, history.total);
  return { title: _("Alarms") };
}

$("alarm-filters").oninput = () => pager.turnTo(0);
$("alarm-filters").onsubmit = (event) => event.preventDefault();
