import { canonicalJson, isRawNumber, isRecord, own, parseExact } from "../lib/json.ts";

export interface Comparison {
  /** The paths at which the record is not what was expected. */
  differs: string[];
  /** What the event says nothing of. */
  unchecked: string[];
}

let blankText: string | undefined;

/** Stands for a setting of the destination's. It is random, so that no event can hold it. */
export function blank(): string {
  blankText ??= crypto.randomUUID();
  return blankText;
}

/** Only text that is written as we write it, which rules out a repeated key. */
function parseStrictly(text: unknown): unknown {
  try {
    const value = parseExact(String(text));
    return JSON.stringify(value) === text ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Compares a record with a new rendering of its event. `dropsNulls` is for a store that keeps no null. */
export function compare(rendered: unknown, record: unknown, dropsNulls: boolean): Comparison {
  const result: Comparison = { differs: [], unchecked: [] };

  function walk(expected: unknown, actual: unknown, path: string): void {
    if (expected === actual || (dropsNulls && expected === null && actual === undefined)) return;
    if (isRecord(expected) && isRecord(actual)) {
      const prefix = path && `${path}.`;
      for (const key of Object.keys(expected)) {
        const member = own(actual, key);
        if (expected[key] !== member) walk(expected[key], member, prefix + key);
      }
      for (const key of Object.keys(actual))
        if (!Object.hasOwn(expected, key) && actual[key] !== undefined) result.differs.push(prefix + key);
    } else if (Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length) {
      for (const [at, item] of expected.entries()) walk(item, actual[at], `${path}.${at}`);
    } else if (typeof expected === "string" && expected.includes(blank())) {
      if (expected.startsWith("{")) walk(parseExact(expected), parseStrictly(actual), path);
      else if (typeof actual === "string") result.unchecked.push(path);
      else if (actual !== undefined) result.differs.push(path);
    } else if (canonicalJson(expected) !== canonicalJson(actual)) {
      // A SIEM rounds a searchable number, which is why the exact copy beside it is text.
      if (isRawNumber(expected) && Number(expected.rawJSON) === Number(canonicalJson(actual)))
        result.unchecked.push("the last digits of rounded numbers");
      else result.differs.push(path);
    }
  }

  walk(rendered, record, "");
  return result;
}
