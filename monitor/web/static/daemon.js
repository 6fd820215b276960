// The daemon's own health: broker, database, store and outboxes.

import { ask } from "./api.js";
import { notice } from "./attention.js";
import { $, count, fact, fill, h, table } from "./dom.js";
import { _, language, listed } from "./language.js";
import { aboutTheZone, minute, second, useZone, zoneName } from "./time.js";

const REJECTED = [
  [_("Time"), (row) => second(row.time), "time"],
  [_("Topic"), (row) => row.topic, "long"],
  [_("Reason"), (row) => row.reason, "long"],
  [_("Payload"), (row) => h("code", row.payload), "long"],
];

let loadedVersion = null;

function part(name, problem, where) {
  if (where === null) return h("li.absent", _("{part} not set", { part: name }));
  return h(problem ? "li.failing" : "li", { title: where }, problem ? _("{part} failing", { part: name }) : _("{part} ok", { part: name }));
}

/** A screen may stay on for longer than a release or a setting does. What is being typed comes first. */
function follow(edition) {
  if (document.querySelector("dialog[open]")) return;
  loadedVersion ??= edition.version;
  if (edition.version !== loadedVersion || edition.language !== language) location.reload();
  useZone(edition.zone);
}

/** Returns the daemon's time, as the browser's clock may be wrong. */
export async function updateDaemon() {
  const { health, rejected, now, notified, heartbeat, unacknowledged, ...edition } = await ask("page/daemon");
  notice(unacknowledged);
  follow(edition);
  const parts = [
    [_("Broker"), health.broker_problem, health.broker],
    ["InfluxDB", health.influx_problem, health.influx],
    [_("Store"), health.store_problem, _("on this machine")],
    [_("Notifications"), Object.values(health.notify_problems).join(" "), listed(notified) || null],
    [_("Heartbeat"), health.heartbeat_problem, heartbeat ? _("each minute") : null],
  ];
  if (health.settings_problem) parts.push([_("Settings"), health.settings_problem, ""]);
  fill($("instance"), health.instance, " · ", h("span", { title: aboutTheZone() }, zoneName()));
  fill($("parts"), parts.map((each) => part(...each)));
  fill(
    $("problems"),
    parts.map(([name, problem]) => problem && h("p.note.bad", h("b.heading", name), problem)),
    health.restart_notice && h("p.note.warn", h("b.heading", _("Restart needed")), health.restart_notice),
  );
  const total = (name, number, worrying) => fact(name, count(number), worrying && number ? "alert" : "");
  fill(
    $("totals"),
    total(_("Samples accepted"), health.accepted),
    total(_("Late"), health.late),
    total(_("Repeated"), health.repeated),
    total(_("Rejected"), health.rejected, true),
    total(_("Broker sessions lost"), health.sessions_lost, true),
    total(_("Alarms unsent"), health.unsent_alarms, health.broker_problem),
    total(_("Points unsent"), health.unsent_points, health.influx_problem),
    total(_("Points quarantined"), health.quarantined_points, true),
  );
  $("refusals").hidden = !rejected.length;
  fill($("rejected"), table(REJECTED, rejected));
  const running = _("bearing-monitor {version}, running since {time}.", { version: edition.version, time: minute(health.started) });
  fill($("about"), running, " ", aboutTheZone());
  $("daemon").hidden = false;
  return now;
}
