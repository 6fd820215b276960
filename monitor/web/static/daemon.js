// The daemon's own health: broker, database, store and outboxes.

import { ask } from "./api.js";
import { notice } from "./attention.js";
import { $, count, fact, fill, h, localTime, table } from "./dom.js";

const REJECTED = [
  ["Time", (row) => localTime(row.time), "time"],
  ["Topic", (row) => row.topic, "long"],
  ["Reason", (row) => row.reason, "long"],
  ["Payload", (row) => h("code", row.payload), "long"],
];

let loadedVersion = null;

function part(name, problem, where) {
  if (where === null) return h("li.absent", `${name} not set`);
  return h(problem ? "li.failing" : "li", { title: where }, `${name} ${problem ? "failing" : "ok"}`);
}

/** Returns the daemon's time, as the browser's clock may be wrong. */
export async function updateDaemon() {
  const { health, rejected, version, now, notified, heartbeat, unacknowledged } = await ask("page/daemon");
  notice(unacknowledged);
  // A screen may stay on for longer than a release does.
  if (version !== (loadedVersion ??= version)) location.reload();
  const parts = [
    ["Broker", health.broker_problem, health.broker],
    ["InfluxDB", health.influx_problem, health.influx],
    ["Store", health.store_problem, "on this machine"],
    ["Notifications", Object.values(health.notify_problems).join(" "), notified.join(", ") || null],
    ["Heartbeat", health.heartbeat_problem, heartbeat ? "each minute" : null],
  ];
  fill($("instance"), health.instance);
  fill($("parts"), parts.map((each) => part(...each)));
  fill($("problems"), parts.map(([name, problem]) => problem && h("p.note.bad", h("b", `${name}: `), problem)));
  const total = (name, number, worrying) => fact(name, count(number), worrying && number ? "alert" : "");
  fill(
    $("totals"),
    total("Samples accepted", health.accepted),
    total("Late", health.late),
    total("Repeated", health.repeated),
    total("Rejected", health.rejected, true),
    total("Broker sessions lost", health.sessions_lost, true),
    total("Alarms unsent", health.unsent_alarms, health.broker_problem),
    total("Points unsent", health.unsent_points, health.influx_problem),
    total("Points quarantined", health.quarantined_points, true),
  );
  $("refusals").hidden = !rejected.length;
  fill($("rejected"), table(REJECTED, rejected));
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  fill($("about"), `bearing-monitor ${version}, running since ${localTime(health.started)}. Times are in ${zone}.`);
  $("daemon").hidden = false;
  return now;
}
