// The dialogs that start, finish and correct a life test.

import { ask } from "./api.js";
import { blank, confirmThen, send, typed } from "./commands.js";
import { alarmName } from "./condition.js";
import { $, fill, h } from "./dom.js";
import { _ } from "./language.js";
import { aboutGaps, amend } from "./test_amendments.js";
import { offerTime, timeIn } from "./time.js";

const dialog = $("test-dialog");
const form = dialog.querySelector("form");
const fields = form.elements;
const conditions = [...$("test-details").querySelectorAll("[name]")];

const options = (values) => values.map((value) => h("option", { value }));

// These are stored in English, so that a mode is the same one whichever language it was typed in.
const MODES = ["outer race", "inner race", "rolling element", "cage"];

export const modeInWords = (mode) => (MODES.includes(mode) ? _(mode) : mode);

const modeToStore = (words) => MODES.find((mode) => _(mode) === words) ?? words;

function addSpecimen({ specimen = "", channel = null, status = "", mode = null, part = null } = {}) {
  const input = (name, label, more) => h(`input.${name}`, { "aria-label": label, placeholder: label, maxlength: 128, ...more });
  const hint = part ? _("The waveform shows: {part}", { part: modeInWords(part) }) : _("How it failed");
  const failed = h("input.failed", { type: "checkbox" });
  const how = input("mode", hint, { list: "modes", value: modeInWords(mode ?? "") });
  failed.checked = status === "failed";
  how.disabled = !failed.checked;
  failed.onchange = () => {
    how.disabled = !failed.checked;
    how.value = failed.checked ? modeInWords(mode ?? part ?? "") : "";
  };
  const row = h(
    "div.specimen",
    input("id", _("Specimen's id"), { value: specimen }),
    input("channel", _("Its own channel, if any"), { list: "own-channels", value: channel ?? "" }),
    h("label.outcome", failed, " ", _("failed")),
    h("span.outcome", how),
  );
  $("specimens").append(row);
  return row;
}

/** The specimens, and those that failed, as a command takes them. */
function specimensGiven() {
  const rows = [...$("specimens").children].map((row) => (name) => row.querySelector(`.${name}`));
  const named = rows.filter((cell) => typed(cell("id")));
  if (rows.some((cell) => !typed(cell("id")) && (typed(cell("channel")) || cell("failed").checked))) {
    throw new Error(_("A specimen has no id. Give it one, or empty its row."));
  }
  const byId = (some, value) => Object.fromEntries(some.map((cell) => [typed(cell("id")), value(cell) ?? null]));
  const specimens = byId(named, (cell) => typed(cell("channel")));
  if (!named.length) throw new Error(_("Give the id of at least one specimen."));
  if (Object.keys(specimens).length < named.length) throw new Error(_("Two specimens have the same id. Give each its own."));
  const failed = named.filter((cell) => cell("failed").checked);
  return { specimens, failed: byId(failed, (cell) => modeToStore(typed(cell("mode")))) };
}

/** Only what has been edited, so that a correction undoes nobody else's. */
const edited = (input) => input.value !== input.dataset.before;

function detailsGiven() {
  const value = (input) => (input.value.trim() === "" ? null : input.type === "number" ? input.valueAsNumber : input.value.trim());
  return Object.fromEntries(conditions.filter(edited).map((input) => [input.name, value(input)]));
}

/** `mode` chooses, in status.css, which of the dialog's fields show. */
function prepare(mode, heading, confirm, test, benches) {
  blank(dialog);
  form.className = mode;
  form.dataset.confirm = confirm;
  fill($("test-heading"), heading);
  const values = { test: test.name, bench: test.bench, ...test.details };
  for (const input of [fields.test, fields.bench, ...conditions]) input.value = values[input.name] ?? "";
  offerTime(fields.start, test.started);
  offerTime(fields.end, test.finished ?? test.tripped);
  for (const input of [fields.test, fields.start, fields.end, ...conditions]) input.dataset.before = input.value;
  fields.bench.disabled = mode !== "start";
  fields.start.disabled = fields.end.disabled = Boolean(test.imported);
  fields.start.required = mode.startsWith("correct");
  fields.end.required = mode === "correct ended";
  $("closing").hidden = true;
  fill($("finish-gaps"), mode === "finish" && test.hours.gaps.length > 0 && [aboutGaps(test.hours.gaps), " ", _("If the bench stood then, record that under Stops, now or after the finish.")]);
  $("tripped").hidden = !(mode === "finish" && test.tripped);
  fill($("benches"), options([...benches.keys()]));
  fields.bench.oninput = () => fill($("own-channels"), options(benches.get(fields.bench.value) ?? []));
  fields.bench.oninput();
  $("specimens").replaceChildren();
  for (const specimen of test.specimens) addSpecimen(specimen).querySelector(".id").readOnly = mode === "finish";
}

let warnedOf = null;

/** Shows the alarms that a start on the chosen bench would close. A further one needs a new tick. */
async function warnOfClosing() {
  const bench = fields.bench.value.trim();
  const { alarms } = await ask("page/closing", { bench });
  if (bench !== fields.bench.value.trim() || form.className !== "start") return;
  const names = alarms.map((alarm) => [alarm.kind === "quiet" ? _("S4 gone quiet") : alarmName(alarm), `${bench}/${alarm.channel}`]);
  if (JSON.stringify(names) !== warnedOf) fields.closes.checked = false;
  warnedOf = JSON.stringify(names);
  fill($("closing-alarms"), names.map(([what, channel]) => h("li", h("span.tag.open", what), channel)));
  $("closing").hidden = !alarms.length;
}

export function startTest(benches) {
  const bench = benches.size === 1 ? [...benches.keys()][0] : "";
  prepare("start", _("Start a life test"), _("Start"), { bench, specimens: [{}, {}, {}, {}] }, benches);
  fields.bench.onchange = () => warnOfClosing().catch(console.warn); // Start asks again
  fields.bench.onchange();
  confirmThen(dialog, async () => {
    const { specimens } = specimensGiven();
    await warnOfClosing();
    if (!$("closing").hidden && !fields.closes.checked) {
      throw new Error(_("Starting would close the alarms that are listed above. Check the bench, and tick the box if that is meant."));
    }
    return send(`${fields.bench.value.trim()}/*`, { action: "start_test", test: typed(fields.test), at: timeIn(fields.start), specimens, details: detailsGiven() });
  });
}

export function finishTest(test, benches) {
  prepare("finish", _("Finish {name}", test), _("Finish"), test, benches);
  confirmThen(dialog, () => send(`${test.bench}/*`, { action: "finish_test", test: test.name, at: timeIn(fields.end), failed: specimensGiven().failed }));
}

export function correctTest(test, benches) {
  prepare(test.finished ? "correct ended" : "correct", _("Correct {name}", test), _("Correct"), { ...test, tripped: null }, benches);
  const before = specimensGiven();
  confirmThen(dialog, () => {
    const changed = Object.entries(specimensGiven()).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]));
    return amend(test, {
      action: "correct_test",
      ...(edited(fields.test) && { to: typed(fields.test) }),
      ...(edited(fields.start) && { start: timeIn(fields.start) }),
      ...(edited(fields.end) && { end: timeIn(fields.end) }),
      ...Object.fromEntries(changed),
      details: detailsGiven(),
      note: typed(fields.note),
    });
  });
}

fill($("modes"), options(MODES.map(modeInWords)));
$("add-specimen").onclick = () => addSpecimen().querySelector(".id").focus();
