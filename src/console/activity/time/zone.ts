import { iso, MINUTE_MS } from "../../../lib/time.ts";

export type Zone = "local" | "utc";

const EARLIEST_MS = Date.parse("0000-01-01T00:00:00.000Z");
const LATEST_MS = Date.parse("9999-12-31T23:59:59.999Z");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** A time as the API takes it, which is within the years 0 to 9999. */
export function apiTime(ms: number): string {
  return iso(Math.min(Math.max(ms, EARLIEST_MS), LATEST_MS));
}

/** The time whose UTC fields read as the zone's clock does at `ms`. */
export function toWall(ms: number, zone: Zone): number {
  return zone === "utc" ? ms : ms - new Date(ms).getTimezoneOffset() * MINUTE_MS;
}

export function fromWall(wallMs: number, zone: Zone): number {
  return zone === "utc" ? wallMs : Date.parse(iso(wallMs).slice(0, -1));
}

/** `2026-03-01 09:30:00` */
export function clockText(ms: number, zone: Zone): string {
  return iso(toWall(ms, zone)).slice(0, -5).replace("T", " ");
}

/** The parts of a time for people: `Mar 1`, `2026`, `09:30` and `00`. */
export function partsOf(
  ms: number,
  zone: Zone,
): Record<"month" | "day" | "year" | "minute" | "second", string> {
  const wall = new Date(toWall(ms, zone));
  const month = MONTHS[wall.getUTCMonth()] ?? "";
  const time = clockText(ms, zone).slice(-8);
  return {
    month,
    day: `${month} ${wall.getUTCDate()}`,
    year: String(wall.getUTCFullYear()).padStart(4, "0"),
    minute: time.slice(0, 5),
    second: time.slice(6),
  };
}

export function zoneName(zone: Zone): string {
  return zone === "utc" ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " ");
}
