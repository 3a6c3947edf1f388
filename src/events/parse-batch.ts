import { parseExact, tryParse } from "../lib/json.ts";
import { unreadableJson } from "../lib/json-errors.ts";
import { invalid, Problem } from "../lib/problem.ts";
import { MAX_EVENTS_PER_REQUEST } from "./event.ts";
import type { Batch } from "./intake.ts";

function checkCount(count: number): void {
  if (count === 0) throw invalid("", "The request holds no events");
  if (count <= MAX_EVENTS_PER_REQUEST) return;
  throw new Problem("too_large", `The request holds ${count} events; the limit is ${MAX_EVENTS_PER_REQUEST}`);
}

function parseLines(text: string): Batch {
  const lines: { json: string; line: number }[] = [];
  let line = 0;
  for (const raw of text.split(/\r\n|\r|\n/)) {
    line++;
    // Trimming also drops the byte-order mark of a file that was appended to another.
    const json = raw.trim();
    if (json !== "") lines.push({ json, line });
  }
  checkCount(lines.length);
  const items = lines.map(({ json, line }, index) => {
    try {
      return parseExact(json);
    } catch (error) {
      throw unreadableJson(json, error, { line, index });
    }
  });
  return { items, single: lines.length === 1 };
}

/** Reads one object, an array or NDJSON. The text says which, so no content type is needed. */
export function parseBatch(text: string): Batch {
  const trimmed = text.trim();
  if (trimmed === "")
    throw new Problem("unreadable_body", "The body is empty. Send a JSON object, an array or NDJSON");
  let value: unknown;
  try {
    value = parseExact(trimmed);
  } catch (error) {
    const [firstLine = ""] = trimmed.split(/[\r\n]/, 1);
    if (firstLine.startsWith("{") && tryParse(firstLine) !== undefined) return parseLines(text);
    throw unreadableJson(text, error);
  }
  if (!Array.isArray(value)) return { items: [value], single: true };
  checkCount(value.length);
  return { items: value, single: false };
}
