// What an operator can do about a bearing. A dialog acts on what was shown when it was opened.

import { blank, confirmThen, fetchFile, send, tell, typed } from "./commands.js";
import { alarmName, isLearning } from "./condition.js";
import { $, fill, h } from "./dom.js";
import { _ } from "./language.js";
import { zoomedRange } from "./plots.js";
import { offerTime, timeIn } from "./time.js";

let channel = null;
let waiting = [];

export function offerActions(name, { state, gone_quiet: quiet }) {
  channel = name;
  waiting = state.alarms.filter((alarm) => !alarm.acknowledged).map((alarm) => ({ what: alarmName(alarm), id: alarm.id, message: alarm.message }));
  if (quiet) waiting.push({ what: _("S4 gone quiet"), id: quiet.alarm, message: quiet.message });
  $("acknowledge").disabled = !waiting.length;
  $("acknowledge").classList.toggle("primary", waiting.length > 0);
  $("accept").disabled = state.between_tests || isLearning(state);
  $("unshelve").hidden = !state.shelved_until;
  fill($("download"), zoomedRange() ? _("Download this range as CSV") : _("Download CSV"));
}

/** Each alarm is named by its id, so that a worse one that came meanwhile is not swallowed. */
export function acknowledge(name, alarms) {
  const dialog = $("acknowledge-dialog");
  fill($("acknowledge-heading"), _("Acknowledge {channel}", { channel: name }));
  fill($("acknowledged"), alarms.map(({ what, message }) => h("p", h("span.tag.open", what), message)));
  blank(dialog);
  confirmThen(dialog, async ({ note }) => {
    const replies = [];
    for (const { what, id } of alarms) {
      const reply = await send(name, { action: "acknowledge", alarm: id, note: typed(note) });
      replies.push(_("{alarm}: {reply}.", { alarm: what, reply }));
    }
    return replies.join(" ");
  });
}

function offer(id, command, prepare = () => {}) {
  $(id).onclick = () => {
    const [name, dialog] = [channel, $(`${id}-dialog`)];
    prepare(blank(dialog));
    confirmThen(dialog, (fields) => send(name, { action: id, ...command(fields) }));
  };
}

$("acknowledge").onclick = () => acknowledge(channel, waiting);

$("unshelve").onclick = () =>
  send(channel, { action: "shelve", minutes: 0 }).then(
    (message) => tell(message, true),
    (error) => tell(error.message, false),
  );

$("download").onclick = () => {
  const [start, end] = zoomedRange()?.map((instant) => new Date(instant).toISOString()) ?? ["", ""];
  fetchFile("page/history", { name: channel, start, end }, `${channel.replace("/", "_")}.csv`);
};

offer("accept", ({ note }) => ({ note: typed(note) }));
offer("shelve", ({ minutes }) => ({ minutes: Number(minutes.value) }));
offer(
  "rebaseline",
  ({ how, start, end }) => how.value === "pin" && { start: timeIn(start), end: timeIn(end) },
  (form) => {
    const { how, range, start, end } = form.elements;
    range.disabled = true;
    form.onchange = () => (range.disabled = how.value !== "pin");
    offerTime(start, zoomedRange()?.[0]);
    offerTime(end, zoomedRange()?.[1]);
  },
);
