import { parseExact, tryParse } from "../lib/json.ts";
import { unreadableJson } from "../lib/json-errors.ts";
import { invalid, Problem } from "../lib/problem.ts";
import { MAX_EVENTS_PER_REQUEST } from "./event.ts";
import type { Batch } from "./intake.ts";

/** The text of one event, and where it starts in the body. */
interface Piece {
  json: string;
  at: number;
}

function checkCount(count: number): void {
  if (count === 0) throw invalid("", "The request holds no events");
  if (count <= MAX_EVENTS_PER_REQUEST) return;
  throw new Problem("too_large", `The request holds too many events; the limit is ${MAX_EVENTS_PER_REQUEST}`);
}

function splitLines(text: string): Piece[] {
  const pieces: Piece[] = [];
  // Starting at \S also drops the byte-order mark of a file that was appended to another.
  for (const { 0: line, index } of text.matchAll(/\S[^\r\n]*/g)) {
    checkCount(pieces.push({ json: line.trimEnd(), at: index }));
  }
  return pieces;
}

/** Objects in a row, however they are laid out: `curl -d @file` drops line ends, and jq indents. */
function splitObjects(text: string): Piece[] {
  const pieces: Piece[] = [];
  const nextStart = /\S/g;
  for (let start = nextStart.exec(text); start; start = nextStart.exec(text)) {
    const end = start[0] === "{" ? endOfObject(text, start.index) : text.length;
    checkCount(pieces.push({ json: text.slice(start.index, end), at: start.index }));
    nextStart.lastIndex = end;
  }
  return pieces;
}

function endOfObject(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += Number(character === "\\");
    else if (character === "{") depth++;
    else if (character === "}" && --depth === 0) return at + 1;
  }
  return text.length;
}

function parsePieces(text: string, pieces: Piece[]): Batch {
  const items = pieces.map(({ json, at }, index) => {
    try {
      return parseExact(json);
    } catch (error) {
      throw unreadableJson(json, error, { before: text.slice(0, at), index });
    }
  });
  return { items, single: false };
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
    if (!trimmed.startsWith("{")) throw unreadableJson(text, error);
    const [firstLine = ""] = trimmed.split(/[\r\n]/, 1);
    const pieces = tryParse(firstLine) === undefined ? splitObjects(text) : splitLines(text);
    if (pieces.length === 1) throw unreadableJson(text, error);
    return parsePieces(text, pieces);
  }
  if (!Array.isArray(value)) return { items: [value], single: true };
  checkCount(value.length);
  return { items: value, single: false };
}
