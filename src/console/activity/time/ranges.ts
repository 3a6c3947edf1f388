import { DAY_MS, HOUR_MS, MINUTE_MS, parseTime } from "../../../lib/time.ts";
import { count } from "../../format.ts";
import { apiTime, partsOf, type Zone } from "./zone.ts";

interface RecentRange {
  label: string;
  spanMs: number;
}

const UNITS: Record<string, [name: string, ms: number]> = {
  m: ["minute", MINUTE_MS],
  h: ["hour", HOUR_MS],
  d: ["day", DAY_MS],
};

export const PRESETS: ReadonlyMap<string, RecentRange> = new Map([
  ["15m", { label: "Last 15 minutes", spanMs: 15 * MINUTE_MS }],
  ["1h", { label: "Last hour", spanMs: HOUR_MS }],
  ["24h", { label: "Last 24 hours", spanMs: DAY_MS }],
  ["7d", { label: "Last 7 days", spanMs: 7 * DAY_MS }],
  ["30d", { label: "Last 30 days", spanMs: 30 * DAY_MS }],
  ["90d", { label: "Last 90 days", spanMs: 90 * DAY_MS }],
  ["365d", { label: "Last 12 months", spanMs: 365 * DAY_MS }],
]);

/** Reads a span up to now, such as `45m`, `2h` or `3d`. */
export function recentRange(text: string): RecentRange | undefined {
  const [, digits, letter = ""] = /^(\d+(?:\.\d+)?)([mhd])$/.exec(text) ?? [];
  const [amount, unit] = [Number(digits), UNITS[letter]];
  if (!unit || amount === 0) return undefined;
  return PRESETS.get(text) ?? { label: `Last ${count(amount, unit[0])}`, spanMs: amount * unit[1] };
}

/** Both ends are included, as in the API. */
export interface Bounds {
  fromMs?: number;
  toMs?: number;
}

export function boundsOf({ from, to }: { from: string; to: string }): Bounds {
  const read = (text: string, end: "start" | "end"): number | undefined => {
    const parsed = parseTime(text, end);
    return "ms" in parsed ? parsed.ms : undefined;
  };
  return { fromMs: read(from, "start"), toMs: read(to, "end") };
}

/** The address's parameters for a fixed range. */
export function rangeParameters({ fromMs, toMs }: Bounds): Record<"range" | "from" | "to", string> {
  const write = (ms: number | undefined): string => (ms === undefined ? "" : apiTime(ms));
  return { range: "", from: write(fromMs), to: write(toMs) };
}

/** `Mar 1, 09:00 – 10:30`. The year is named when it is not this one. */
export function describeBounds({ fromMs, toMs }: Bounds, zone: Zone, nowMs: number): string {
  const [from, to] = [fromMs, toMs].map((ms) => {
    if (ms === undefined) return undefined;
    const { day, year, minute } = partsOf(ms, zone);
    return { date: year === partsOf(nowMs, zone).year ? day : `${day} ${year}`, minute };
  });
  if (!from) return to ? `Until ${to.date}, ${to.minute}` : "All time";
  if (!to) return `Since ${from.date}, ${from.minute}`;
  const isOneDay = from.date === to.date;
  if (from.minute === "00:00" && to.minute === "23:59")
    return isOneDay ? from.date : `${from.date} – ${to.date}`;
  const start = `${from.date}, ${from.minute}`;
  if (!isOneDay) return `${start} – ${to.date}, ${to.minute}`;
  return from.minute === to.minute ? start : `${start} – ${to.minute}`;
}
