import type { StoredEvent } from "../events/event.ts";
import { isRawNumber, isRecord, losslessDouble } from "../lib/json.ts";
import { copyField } from "./recover.ts";

type Fields = Record<string, unknown>;

/** Under the 64 KB at which Honeycomb and Azure cut a value. */
export const MAX_VALUE_BYTES = 60_000;
const MAX_TEXT_CHARACTERS = MAX_VALUE_BYTES / 3;
const MAX_DATA_FIELDS = 100;
const USABLE_KEY = /^[^\p{Cc}\p{Cs}]{1,150}$/u;

/** Text that any intake takes whole. The exact text is in the record's copy of the event. */
function clipped(text: string): string {
  return text.slice(0, MAX_TEXT_CHARACTERS).toWellFormed();
}

export function messageOf({ description, event_type }: StoredEvent): string {
  // Intakes expand a message that is JSON into fields, which would let its author forge them.
  const isJsonLike = /^\s*[{[]/.test(description ?? "");
  return clipped(isJsonLike ? `${event_type}: ${description}` : description || event_type);
}

/** The stored event as text, in as many fields as keep each from being cut. */
export function exactCopy(event: StoredEvent): Fields {
  let rest = JSON.stringify(event);
  if (rest.length <= MAX_TEXT_CHARACTERS) return { [copyField(0)]: rest };
  const fields: Fields = {};
  const room = new Uint8Array(MAX_VALUE_BYTES);
  for (let at = 0; rest; at++) {
    const { read } = new TextEncoder().encodeInto(rest, room);
    fields[copyField(at)] = rest.slice(0, read);
    rest = rest.slice(read);
  }
  return fields;
}

/**
 * A shape's fields for an intake that indexes them, to go beside an exact copy. Wherever the format put the
 * free-form `data`, the result of `mapData` takes its place.
 */
export function searchable(shaped: object, event: StoredEvent, mapData: (data: Fields) => unknown): Fields {
  const tidy = (value: unknown): unknown => {
    if (typeof value === "string") return clipped(value);
    if (Array.isArray(value)) return value.map(tidy);
    if (!isRecord(value)) return value;
    if (value === event.data) return mapData(value);
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, tidy(member)]));
  };
  // OCSF's own copy of the event would be a second one.
  const { raw_data: _, ...fields } = shaped as Fields;
  return tidy(fields) as Fields;
}

export function asText(data: Fields): string {
  return JSON.stringify(data);
}

/** Moves aside the fields whose names the vendor gives a meaning of its own. */
export function renamed(fields: object, reserved: string[]): Fields {
  const nameOf = (key: string): string => (key === "timestamp" ? "sent_at" : `event_${key}`);
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [reserved.includes(key) ? nameOf(key) : key, value]),
  );
}

/** Dotted names and plain values. A list, or a number that a double would change, becomes text. */
export function* leaves(fields: object, prefix = ""): Generator<[string, string | number | boolean]> {
  for (const [key, value] of Object.entries(fields)) {
    if (value === null || value === undefined) continue;
    // 1.0 and 19.90 are numbers like any other, and as text they would change their column's type.
    const double = isRawNumber(value) ? losslessDouble(value) : undefined;
    if (isRecord(value)) yield* leaves(value, `${prefix}${key}.`);
    else if (double !== undefined) yield [prefix + key, double];
    else if (isRawNumber(value) || Array.isArray(value)) yield [prefix + key, clipped(JSON.stringify(value))];
    else yield [prefix + key, typeof value === "string" ? clipped(value) : value];
  }
}

function someLeaves(data: Fields): Fields {
  const kept: [string, unknown][] = [];
  for (const leaf of leaves(data)) {
    if (USABLE_KEY.test(leaf[0]) && kept.push(leaf) === MAX_DATA_FIELDS) break;
  }
  return Object.fromEntries(kept);
}

/** For an intake that takes only flat fields, and only so many. */
export function flattened(shaped: object, event: StoredEvent): Fields {
  return Object.fromEntries(leaves(searchable(shaped, event, someLeaves)));
}
