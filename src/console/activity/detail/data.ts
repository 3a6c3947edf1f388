import type { Event } from "../../../client/api-types.ts";
import { isRecord, own, parseExact } from "../../../lib/json.ts";
import { isWritable } from "../query/edit.ts";

/** An older browser cannot keep a number's text. It rounds large ones, except in the exact record. */
const KEEPS_NUMBERS = "rawJSON" in JSON;
const PAIRS = [
  ["from", "to"],
  ["before", "after"],
] as const;

/** One value in `data`. */
export interface Leaf {
  /** Where it is, for people: `items[0].name`. */
  path: string;
  /** Where it is, for a query, which looks through arrays. */
  field: ["data", ...string[]];
  text: string;
  isSearchable: boolean;
}

/** A side is absent when the value was added or removed. */
export interface Change {
  path: string;
  before: string | undefined;
  after: string | undefined;
}

export function parseEvents(text: string): unknown {
  return KEEPS_NUMBERS ? parseExact(text) : JSON.parse(text);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return KEEPS_NUMBERS
    ? isRecord(value)
    : typeof value === "object" && value !== null && !Array.isArray(value);
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

function join(path: string, key: string): string {
  return path ? `${path}.${key}` : key;
}

export function leavesOf(value: unknown, path = "", field: Leaf["field"] = ["data"]): Leaf[] {
  if (Array.isArray(value) && value.length > 0)
    return value.flatMap((item, index) => leavesOf(item, `${path}[${index}]`, field));
  if (isObject(value) && Object.keys(value).length > 0)
    return Object.entries(value).flatMap(([key, member]) =>
      leavesOf(member, join(path, key), [...field, key]),
    );
  if (field.length === 1) return [];
  // A path takes no wildcard.
  const isSearchable = !Array.isArray(value) && !isObject(value) && field.every(isWritable);
  return [{ path, field, text: textOf(value), isSearchable }];
}

function differences(before: unknown, after: unknown, path: string): Change[] {
  const [old, now] = [before ?? {}, after ?? {}];
  if (isObject(old) && isObject(now))
    return [...new Set([...Object.keys(old), ...Object.keys(now)])].flatMap((key) =>
      differences(own(old, key), own(now, key), join(path, key)),
    );
  if (JSON.stringify(before) === JSON.stringify(after)) return [];
  const [was, is] = [before, after].map((side) =>
    side === undefined || side === null ? undefined : textOf(side) || '""',
  );
  // Only their types differ, as with 1 and "1".
  if (was === is) return [{ path, before: JSON.stringify(before), after: JSON.stringify(after) }];
  return [{ path, before: was, after: is }];
}

/** What differs in each `from` and `to`, or `before` and `after`, at any depth. */
function changesWithin(data: unknown, path = ""): Change[] {
  if (Array.isArray(data))
    return data.flatMap((item, index) => {
      const name = isObject(item) ? own(item, "field") : undefined;
      return changesWithin(item, typeof name === "string" ? name : `${path}[${index}]`);
    });
  if (!isObject(data)) return [];
  const pair = PAIRS.find((keys) => keys.every((key) => Object.hasOwn(data, key)));
  const deeper = Object.entries(data)
    .filter(([key]) => !pair?.some((side) => side === key))
    .flatMap(([key, member]) => changesWithin(member, key === "changes" ? path : join(path, key)));
  return pair ? [...differences(data[pair[0]], data[pair[1]], path), ...deeper] : deeper;
}

/** In a platform event, a `from` and a `to` outside `changes` are the period of a replay or an export. */
export function changesOf({ environment, data }: Event): Change[] {
  return changesWithin(environment === null ? data?.changes : data);
}
