// The one definition of a match. The index and the columns only narrow down which events to put to it.
import { isRawNumber, isRecord, numberText } from "../../lib/json.ts";
import { fitsPieces, type StoredEvent } from "../event.ts";
import { addressKeys, usualAddress } from "./address.ts";
import type { Condition, Spelling, Test } from "./condition.ts";
import { EventText, isAscii } from "./free-text.ts";

export const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INTEGER = /^-?\d{1,100}$/;
const DATED = /^\d{4}-\d\d-\d\d/;

/** Stored index entries depend on `caseless`: a change needs a migration that re-indexes. */
export function spelt(text: string, spelling: Spelling): string {
  if (spelling === "exact") return text;
  const lower = text.toLowerCase();
  if (spelling === "lower" || isAscii(lower)) return lower;
  return lower.replaceAll("ς", "σ").replaceAll("ß", "ss").replaceAll("i\u0307", "i").normalize("NFC");
}

function textOf(value: unknown): string | undefined {
  if (isRawNumber(value)) return value.rawJSON;
  return typeof value === "object" || value === undefined ? undefined : String(value);
}

/** Integers compare exactly at any size. */
function difference(a: string, b: string): number {
  return INTEGER.test(a) && INTEGER.test(b) ? Number(BigInt(a) - BigInt(b)) : Number(a) - Number(b);
}

function compares(value: unknown, { comparison, number }: Extract<Test, { is: "number" }>): boolean {
  const text = isRawNumber(value) ? numberText(value.rawJSON) : (textOf(value) ?? "");
  // As text, 1.10 is a version and 007 a code, so neither equals a number.
  if (comparison === "=") return typeof value !== "string" && text === number;
  if (!DECIMAL.test(text)) return false;
  const by = difference(text, number);
  return by === 0 ? comparison.endsWith("=") : by > 0 === comparison.startsWith(">");
}

export function passes(test: Test, value: unknown): boolean {
  switch (test.is) {
    case "present":
    case "absent":
      return (value === undefined || value === null) === (test.is === "absent");
    case "one_of":
    case "like": {
      const text = textOf(value);
      if (text === undefined) return false;
      const own = spelt(text, test.spelling);
      return test.is === "like" ? fitsPieces(test.pieces, own) : test.values.includes(own);
    }
    case "number":
      return compares(value, test);
    case "between": {
      const point = typeof value === "string" && DATED.test(value) ? Date.parse(value) : value;
      return typeof point === "number" && point >= test.min && point <= test.max;
    }
    case "address":
      return addressKeys(textOf(value) ?? "").some((key) => key >= test.first && key <= test.last);
  }
}

/** A pattern may fit an address as it was written, or as it usually is. */
export function fieldPasses({ field, test }: Extract<Condition, { kind: "field" }>, value: unknown): boolean {
  if (passes(test, value)) return true;
  const isPattern = field === "ip_address" && test.is === "like";
  return isPattern && typeof value === "string" && passes(test, usualAddress(value));
}

/** The path is matched as text, so it also finds a key that has a dot in it. */
function passesAt(path: string | null, value: unknown, test: Test): boolean {
  if (Array.isArray(value) && (path !== null || test.is !== "present"))
    return value.some((element) => passesAt(path, element, test));
  if (path === null) return passes(test, value === null && test.is === "one_of" ? "null" : value);
  if (!isRecord(value)) return false;
  return Object.keys(value).some((key) => {
    const name = spelt(key, "caseless");
    if (name === path) return passesAt(null, value[key], test);
    return path.startsWith(`${name}.`) && passesAt(path.slice(name.length + 1), value[key], test);
  });
}

/** The event must have been parsed with its numbers exact. */
export function matches(condition: Condition, event: StoredEvent, text = new EventText(event)): boolean {
  switch (condition.kind) {
    case "and":
      return condition.parts.every((part) => matches(part, event, text));
    case "or":
      return condition.parts.some((part) => matches(part, event, text));
    case "not":
      return !matches(condition.part, event, text);
    case "field":
      return fieldPasses(condition, event[condition.field]);
    case "data":
      return passesAt(condition.path, event.data, condition.test);
    case "q":
      return text.hasTerm(condition.term);
    case "text":
      return text.has(condition);
  }
}
