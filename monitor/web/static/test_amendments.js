// The dialogs that put a life test right as a whole: its stops, its voiding and its reopening.
// And that of its report, whose details are mostly known only afterwards.

import { ask } from "./api.js";
import { blank, confirmThen, fetchFile, send, typed } from "./commands.js";
import { $, fill, h, hoursText } from "./dom.js";
import { _, ngettext } from "./language.js";
import { minute, timeIn } from "./time.js";

const HOUR = 3600e3;

/** A command knows a test by its name, so it would do something else to one that has changed. */
export async function amend(test, command) {
  const present = await ask("page/test", { id: test.id });
  if (!present.has_its_name || ["name", "void", "finished"].some((key) => present[key] !== test[key])) {
    throw new Error(_("Somebody has changed this test meanwhile. Close this, and look at it again."));
  }
  return send(`${test.bench}/*`, { test: test.name, ...command });
}

function askWhy(test, action, heading, consequence, confirm) {
  const dialog = $("undo-dialog");
  blank(dialog).dataset.confirm = confirm;
  fill($("undo-heading"), heading);
  fill($("undo-text"), consequence);
  confirmThen(dialog, ({ note }) => amend(test, { action, note: typed(note) }));
}

export function voidTest(test) {
  const consequence = _("It will be as if this test had never started: the bench's baselines and alarms come back, and its hours count for no specimen. It stays on record, and can be brought back.");
  askWhy(test, "void_test", _("Void {name}", test), consequence, _("Void"));
}

export function reopenTest(test) {
  const consequence = _("This takes back the finish and the specimens' outcomes. The test runs on, with the samples that have come since.");
  askWhy(test, "reopen_test", _("Reopen {name}", test), consequence, _("Reopen"));
}

export function bringBack(test) {
  const consequence = _("The test counts again, as it was before it was voided. Alarms that stood on the bench before its start are closed again.");
  askWhy(test, "reopen_test", _("Bring back {name}", test), consequence, _("Bring back"));
}

const hoursIn = (stretches) => hoursText(stretches.reduce((sum, [start, end]) => sum + end - start, 0) / HOUR);

export const aboutGaps = (gaps) =>
  ngettext("{count} gap of {hours} h in the data was counted as running.", "{count} gaps in the data, of {hours} h in all, were counted as running.", gaps.length, { hours: hoursIn(gaps) });

export const aboutStops = (stops) =>
  ngettext("{count} recorded stop of {hours} h", "{count} recorded stops of {hours} h in all", stops.length, { hours: hoursIn(stops) });

function stretchBox(stretch) {
  const [start, end] = stretch;
  const value = stretch.map((instant) => new Date(instant).toISOString()).join("/");
  return h("label", h("input", { type: "checkbox", value }), " ", _("{start} to {end} ({hours} h)", { start: minute(start), end: minute(end), hours: hoursIn([stretch]) }));
}

const tickedIn = (list) => [...list.querySelectorAll(":checked")].map((box) => box.value);

export function recordStops(test) {
  const dialog = $("stops-dialog");
  blank(dialog);
  fill($("stops-heading"), _("Stops of {name}", test));
  for (const [list, stretches] of [[$("gaps"), test.hours.gaps], [$("recorded-stops"), test.stops]]) {
    list.replaceChildren(...stretches.map(stretchBox));
    list.parentElement.hidden = !stretches.length;
  }
  $("all-gaps").hidden = test.hours.gaps.length < 2;
  confirmThen(dialog, ({ start, end, note }) => {
    const [stopped, takenBack] = [tickedIn($("gaps")), tickedIn($("recorded-stops"))];
    if (Boolean(start.value) !== Boolean(end.value)) throw new Error(_("Give both the start and the end of the stop."));
    if (start.value) stopped.push(`${timeIn(start)}/${timeIn(end)}`);
    if (!stopped.length && !takenBack.length) throw new Error(_("Nothing is ticked, and no stop is entered."));
    return amend(test, { action: "correct_test", stopped, not_stopped: takenBack, note: typed(note) });
  });
}

/** Resolves to the error, if there is one. */
export function downloadReport(names) {
  const title = names.length > 3 ? ngettext("{count} life test", "{count} life tests", names.length) : names.join(", ");
  return fetchFile("page/report", names.map((name) => ["test", name]), `${title}.html`);
}

export function reportOn(test) {
  const dialog = $("report-dialog");
  const inputs = [...blank(dialog).querySelectorAll(".field [name]")];
  for (const input of inputs) input.value = test.details[input.name] ?? "";
  fill($("report-heading"), _("Report on {name}", test));
  fill($("report-gaps"), test.hours.gaps.length > 0 && aboutGaps(test.hours.gaps));
  confirmThen(dialog, async () => {
    const edited = inputs.filter((input) => input.value.trim() !== (test.details[input.name] ?? "").trim());
    const details = Object.fromEntries(edited.map((input) => [input.name, typed(input) ?? null]));
    if (edited.length) await amend(test, { action: "correct_test", details });
    downloadReport([test.name]); // which tells of itself, and may take a while
  });
}

$("all-gaps").onclick = () => $("gaps").querySelectorAll("input").forEach((box) => (box.checked = true));
