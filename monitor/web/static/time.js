// Times as the page shows and reads them: in the daemon's time_zone, or else in the browser's.
// An instant is milliseconds since 1970, or ISO 8601 text. A wall time is what a clock on the wall
// reads at an instant, as if that were UTC.

import { _ } from "./language.js";

const DAY = 86400e3;

const BROWSERS_ZONE = {
  name: Intl.DateTimeFormat().resolvedOptions().timeZone,
  offsetAt: (instant) => -60e3 * new Date(instant).getTimezoneOffset(),
};

let zone = BROWSERS_ZONE;

function namedZone(name) {
  const format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  const offsetAt = (instant) => {
    const [, sign, hours = 0, minutes = 0] = format.format(instant).match(/GMT(?:(.)(\d+):(\d+))?/);
    return (sign === "+" ? 60e3 : -60e3) * (60 * hours + Number(minutes));
  };
  return { name, offsetAt };
}

function fixedZone(offset) {
  const size = new Date(Math.abs(offset)).toISOString().slice(11, 16);
  return { name: offset ? `UTC${offset < 0 ? "-" : "+"}${size}` : "UTC", offsetAt: () => offset };
}

/** Takes the daemon's zone, as its name if it has one and its present offset, or null. */
export function useZone(given) {
  if (!given) return void (zone = BROWSERS_ZONE);
  try {
    zone = given.name ? namedZone(given.name) : fixedZone(given.offset);
  } catch {
    zone = fixedZone(given.offset); // a name that this browser does not know
  }
}

export const zoneName = () => zone.name;

export const aboutTheZone = () =>
  zone === BROWSERS_ZONE ? _("Times are in {zone}, this browser's zone.", { zone: zone.name }) : _("Times are in {zone}.", { zone: zone.name });

export function wallTime(time) {
  const instant = new Date(time).getTime();
  return instant + zone.offsetAt(instant);
}

/** "2026-03-01 09:00:00.000" */
export const wallText = (wall) => new Date(wall).toISOString().slice(0, -1).replace("T", " ");

export const second = (time) => wallText(wallTime(time)).slice(0, 19);

export const minute = (time) => second(time).slice(0, 16);

/**
 * The instants at which the wall clock reads this text: two in the hour that ends summer time.
 * A time that is skipped when it begins is read by the clock of before, as the daemon does.
 */
export function instantsOf(text) {
  const whole = text + "0000-01-01 00:00:00".slice(text.length);
  const wall = Date.parse(`${whole.replace(" ", "T")}Z`);
  const candidates = [...new Set([wall - DAY, wall + DAY].map((near) => wall - zone.offsetAt(near)))];
  const real = candidates.filter((instant) => wallTime(instant) === wall);
  return real.length ? real : [candidates[0]];
}

const offered = new WeakMap();

/** Fills in a datetime-local input, or empties it. */
export function offerTime(input, time) {
  input.value = time ? second(time) : "";
  offered.set(input, { time, text: input.value });
}

/** In UTC. An offered time is kept exactly: the input holds no milliseconds, and no offset. */
export function timeIn(input) {
  if (!input.value) return undefined;
  const { time, text } = offered.get(input) ?? {};
  return new Date(input.value === text ? time : instantsOf(input.value)[0]).toISOString();
}

/** In whole units, of which there are at least two. */
export function span(from, until) {
  const seconds = Math.max(0, (new Date(until) - new Date(from)) / 1000);
  const whole = (size) => ({ number: Math.floor(seconds / size) });
  if (seconds >= 2 * 86400) return _("{number} d", whole(86400));
  if (seconds >= 2 * 3600) return _("{number} h", whole(3600));
  return seconds >= 2 * 60 ? _("{number} min", whole(60)) : _("{number} s", whole(1));
}

/** How long ago, by the daemon's clock. */
export const age = (time, now) => _("{span} ago", { span: span(time, now) });
