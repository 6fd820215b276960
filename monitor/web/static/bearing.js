// The bearing view: one channel's state and records.

import { offerActions } from "./actions.js";
import { showEpisodes } from "./alarms.js";
import { ask } from "./api.js";
import { PARTS, URGENCIES, acknowledgement, address, alarmName, doubling, isLearning, isSettling, isSilent, labels, learning, levelOf, mark, term, times } from "./condition.js";
import { $, amount, badge, count, digits, fact, fill, fixed, h, hoursText, table, unitText } from "./dom.js";
import { _ } from "./language.js";
import { turnPlotsTo, updatePlots } from "./plots.js";
import { age, minute, second, span } from "./time.js";

const LEVELS = {
  S1: _("Vibration is normal."),
  S2: _("Vibration is near normal."),
  S3: _("The bearing is getting worse."),
  S4: _("The bearing has left its healthy state."),
};
const ACTIONS = {
  acknowledge: _("Acknowledge"),
  accept: _("Accept"),
  shelve: _("Shelve"),
  rebaseline: _("Rebaseline"),
  retire: _("Retire"),
  rename: _("Rename"),
  found: _("Finding"),
};
const ALL_CLEARS = {
  level: _("Level all-clear"),
  limit: _("Limit all-clear"),
  no_data: _("Data is back"),
  sensor: _("Sensor all-clear"),
  zone: _("Zone all-clear"),
  part: _("Part all-clear"),
};
const ORIGINS = { learned: _("learned"), rolled: _("rolled"), pinned: _("pinned"), accepted: _("accepted") };
const ESTIMATORS = { grey_bootstrap: _("grey bootstrap"), binomial: _("binomial") };

function aboutTheLevel(state, level, quiet) {
  if (isSilent(state) || !state.level) return _("It was last at {level}.", { level });
  if (level > "S2" && state.ratio >= 1.05) {
    const ratio = fixed(state.ratio, 1);
    return state.doubling_hours
      ? _("Vibration is {ratio} times its healthy level, and doubles in about {span} of running.", { ratio, span: doubling(state) })
      : _("Vibration is {ratio} times its healthy level.", { ratio });
  }
  return quiet ? _("It now reads {level}.", { level }) : LEVELS[level];
}

function verdict({ state, gone_quiet: quiet }, now) {
  const level = levelOf(state);
  const words = [
    state.urgency !== "none" && h("b", _("{advice}.", { advice: URGENCIES[state.urgency] })),
    isSilent(state) && _("No data is arriving."),
    state.between_tests && _("The bench is between two tests, and is not graded."),
    state.status === "stopped" && _("The machine is stopped."),
    isSettling(state) && _("The machine is settling after a start."),
    level && aboutTheLevel(state, level, quiet),
    state.part && _("The waveform shows damage to the {part}.", { part: PARTS[state.part] }),
    isLearning(state) && learning(state),
  ].filter(Boolean);
  const said = words.length ? words.map((word) => [word, " "]) : _("No level is known yet.");
  const wash = { stop: "S4", repair: "S4", none: "" }[state.urgency] ?? "S3";
  const alarms = [state.alarms.map((alarm) => openAlarm(alarm, now)), quiet && goneQuiet(quiet)];
  return h(`div.verdict.${wash}`, mark(state), h("div", h("p", said), alarms));
}

function openAlarm(alarm, now) {
  const since = { time: minute(alarm.since), span: span(alarm.since, now) };
  return h(
    "p.alarm",
    h(alarm.acknowledged ? "span.tag" : "span.tag.open", alarmName(alarm)),
    h("span.muted", _("Since {time} ({span}). Its last message:", since)), // whose figures are of then
    ` ${alarm.message} `,
    h("span.muted", acknowledgement(alarm)),
  );
}

function goneQuiet({ cleared }) {
  const text = _("It was at S4 until {time}. A damaged bearing can go quiet: look at it, then acknowledge this or record what was found.", { time: minute(cleared) });
  return h("p.alarm", h("span.tag.open", _("S4 gone quiet")), text);
}

function figures({ state, profile, test }, now) {
  const { unit, lower, upper } = state;
  return h(
    "dl.facts",
    fact(term("ratio"), times(state.ratio)),
    fact(term("doubling"), doubling(state)),
    state.part && fact(_("Damaged part"), PARTS[state.part]),
    state.zone && fact(term("zone"), state.zone),
    fact(_("RMS"), amount(state.rms, unit)),
    fact(_("Expected range"), upper === null ? "–" : [amount(lower), " – ", amount(upper, unit)]),
    fact(term("variation"), fixed(state.variation_probability, 3)),
    fact(term("pmr"), fixed(state.pmr, 3)),
    fact(term("pmrr"), [fixed(state.pmrr, 1), state.pmrr !== null && h("small", " %")]),
    fact(_("Last sample"), age(state.time, now)),
    fact(_("Profile"), profile),
    test && fact(_("Life test"), h("a", { href: "#tests" }, test.name, h("small", ` ${hoursText(test.hours)} h`))),
  );
}

function aboutTheBaseline({ state, baselines: [baseline] }) {
  if (!baseline || state.progress < 1) return _("It appears when learning is done.");
  const { version, reason, start, end } = baseline;
  return _("Version {version}, {origin}, from {start} to {end}.", { version, origin: ORIGINS[reason], start: minute(start), end: minute(end) });
}

function aboutTheForecast({ state: { forecast, unit } }) {
  const step = forecast?.steps.at(-1);
  if (!step) return _("It appears while the bearing runs and is graded, if analysis.enabled is on.");
  const rms = unit ? `${digits(step.forecast)} ${unitText(unit)}` : digits(step.forecast);
  const values = { time: minute(step.time), rms, lower: digits(step.lower), upper: digits(step.upper), percent: fixed(100 * step.amr, 0) };
  return step.upper === null
    ? _("By {time}: {rms}. Accuracy maintaining reliability {percent}%.", values)
    : _("By {time}: {rms} ({lower} – {upper}). Accuracy maintaining reliability {percent}%.", values);
}

function aboutTheStages({ stages }) {
  if (!stages) return _("It appears when a segment is complete, if analysis.enabled is on.");
  const values = { number: stages.segment, pmr: fixed(stages.pmr, 3), pmrr: fixed(stages.pmrr, 1) };
  return _("Segment {number}: PMR {pmr}, PMRR {pmrr}%. A second opinion on its own scale, which raises no alarm.", values);
}

const CAPTIONS = { baseline: aboutTheBaseline, forecast: aboutTheForecast, stages: aboutTheStages };

function happening(entry) {
  if (entry.entry === "command") return [ACTIONS[entry.action] ?? entry.action, entry.by && h("small", ` ${entry.by}`)];
  if (entry.kind === "level" && entry.level) return badge(`S${entry.level}`);
  return entry.active ? alarmName(entry) : ALL_CLEARS[entry.kind];
}

const time = (heading) => [heading, (row) => minute(row.time), "time"];
const interval = (...values) => `${fixed(values[0], 3)} [${fixed(values[1], 3)}, ${fixed(values[2], 3)}]`;

const TABLES = {
  log: [
    [_("Time"), (entry) => second(entry.time), "time"],
    [_("What"), happening, "time"],
    [_("Message"), ({ message, note }) => [message, note && h("small", _("Note: {note}", { note }))], "long"],
  ],
  segments: [
    [_("No."), (s) => s.number, "number"],
    time(_("Until")),
    [_("Level"), (s) => badge(`S${s.level}`)],
    ["λ", (s) => fixed(s.variation_probability, 3), "number"],
    [[term("pmrr"), " %"], (s) => fixed(s.pmrr, 1), "number"],
    [_("True λ"), (s) => interval(s.true_value, s.variation_lower, s.variation_upper)],
    [_("True PMR"), (s) => interval(s.pmr_true, s.pmr_lower, s.pmr_upper)],
    [_("Estimator"), (s) => ESTIMATORS[s.estimator]],
  ],
  baselines: [
    [_("Version"), (b) => b.version, "number"],
    time(_("In force from")),
    [_("How"), (b) => ORIGINS[b.reason]],
    [_("Samples"), (b) => count(b.samples), "number"],
    [_("Median"), (b) => amount(b.median), "number"],
    [_("Interval"), (b) => [amount(b.lower), " – ", amount(b.upper)], "number"],
    [_("Speed, rpm"), (b) => fixed(b.rpm, 0), "number"],
  ],
};

export async function updateBearing(name, now) {
  const bearing = await ask("page/bearing", { name });
  const { state } = bearing;
  turnPlotsTo(name);
  fill($("name"), h("a.plot-link", { href: address(state.bench), title: _("Its channels on one plot") }, state.bench), `/${state.channel}`);
  fill($("labels"), labels(state));
  fill(
    $("condition"),
    bearing.retired && h("p.note", _("This channel is retired, and is left out of the fleet.")),
    verdict(bearing, now),
    figures(bearing, now),
    state.notice && h("p.note.warn", state.notice),
    state.shelved_until && h("p.note", _("Shelved until {time}: new alarms are held back.", { time: minute(state.shelved_until) })),
  );
  for (const [id, about] of Object.entries(CAPTIONS)) fill($(`${id}-text`), about(bearing));
  for (const [id, columns] of Object.entries(TABLES)) fill($(id), table(columns, bearing[id], _("None yet.")));
  showEpisodes($("episodes"), bearing.episodes, now, false);
  offerActions(name, bearing);
  const edition = [state.time, state.part, bearing.revision, state.forecast?.time, bearing.stages?.time, bearing.log[0]?.time];
  // Drawing is left for when the section shows, as plotly must measure it.
  return { title: `${mark(state).textContent} ${name}`, drawPlots: () => updatePlots(name, edition) };
}
