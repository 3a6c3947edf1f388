export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const LATEST_MS = Date.UTC(9999, 11, 31, 23, 59, 59, 999);
const EARLIEST_MS = Date.parse("0000-01-01T00:00:00Z");
/** As seconds this is the year 5138 and as milliseconds 1973, so the two units do not overlap in practice. */
export const FIRST_EPOCH_IN_MS = 1e11;
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:(Z|UTC|GMT)|([+-]\d\d)(?::?(\d\d))?)?)?$/i;

export type ParsedTime = { ms: number } | { error: string };

export function iso(ms: number): string {
  return new Date(ms).toISOString();
}

export function isoOrNull(ms: number | null): string | null {
  return ms === null ? null : iso(ms);
}

function inRange(ms: number): ParsedTime {
  return ms >= EARLIEST_MS && ms <= LATEST_MS
    ? { ms }
    : { error: "Is outside the years 0 to 9999. An epoch time must be in seconds or milliseconds" };
}

function fromEpoch(epoch: number): ParsedTime {
  return inRange(Math.round(Math.abs(epoch) < FIRST_EPOCH_IN_MS ? epoch * SECOND_MS : epoch));
}

/** Reads RFC 3339 or an epoch time. `bareDate` says which end of the day a date alone stands for. */
export function parseTime(input: string | number, bareDate?: "start" | "end"): ParsedTime {
  if (typeof input === "number") return fromEpoch(input);
  const text = input.trim();
  // Shorter runs of digits are more likely a date such as 20260301.
  if (/^(\d{9,10}|\d{12,13}|\d{15,})(\.\d+)?$/.test(text)) return fromEpoch(Number(text));

  const match = TIME.exec(text);
  if (!match) {
    return {
      error: "Must be an RFC 3339 time such as 2026-03-01T09:30:00Z, or epoch seconds or milliseconds",
    };
  }
  const [, date = "", clock, second = "00", fraction = "", utc, zoneHours, zoneMinutes = "00"] = match;
  const midnight = Date.parse(`${date}T00:00:00Z`);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(midnight) || !iso(midnight).startsWith(date)) {
    return { error: `${date} is not a date in the calendar` };
  }
  if (clock === undefined && bareDate) return { ms: bareDate === "end" ? midnight + DAY_MS - 1 : midnight };
  if (clock === undefined || (utc === undefined && zoneHours === undefined)) {
    return { error: "Is ambiguous without a time zone. Give the time with Z or an offset such as +01:00" };
  }
  const seconds = second === "60" ? "59.999" : `${second}.${fraction.padEnd(3, "0").slice(0, 3)}`;
  const ms = Date.parse(`${date}T${clock}:${seconds}${utc ? "Z" : `${zoneHours}:${zoneMinutes}`}`);
  if (Number.isNaN(ms) || clock.startsWith("24")) return { error: "Has an impossible time of day or offset" };
  return inRange(ms);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
