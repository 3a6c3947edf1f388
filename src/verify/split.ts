import { isRecord, parseExact } from "../lib/json.ts";
import { INCOMPLETE_MARK } from "./incomplete.ts";
import { Unreadable } from "./report.ts";

const MAX_RECORD_CHARACTERS = 64_000_000;
const MAX_DEPTH = 500;
const [NEWLINE, QUOTE, COLON, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [
  ...'\n":\\[]{}',
].map((character) => character.charCodeAt(0));
/** `\s` takes in the byte order mark, which joined files have in the middle. */
const BETWEEN_RECORDS = /[\s,]/;

export type Piece =
  | { kind: "record"; line: number; value: unknown; repeatsKey: boolean }
  | { kind: "incomplete"; line: number };

function countMembers(value: unknown): number {
  const isObject = isRecord(value);
  if (!isObject && !Array.isArray(value)) return 0;
  let count = 0;
  for (const member of Object.values(value)) count += countMembers(member) + (isObject ? 1 : 0);
  return count;
}

/** Finds the outermost objects of a text that arrives in parts: on lines, stacked or in arrays. */
export class Splitter {
  #line = 1;
  #startLine = 1;
  #openArrays = 0;
  #depth = 0;
  #members = 0;
  #inString = false;
  #escaped = false;
  #inProse = false;
  #anyRecord = false;
  #carried = "";

  push(text: string): Piece[] {
    const pieces: Piece[] = [];
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === NEWLINE) this.#line++;
      if (this.#inString) {
        if (this.#escaped) this.#escaped = false;
        else if (code === BACKSLASH) this.#escaped = true;
        else if (code === QUOTE) this.#inString = false;
        else if (code === NEWLINE) throw this.#invalid();
      } else if (this.#depth > 0) {
        if (code === QUOTE) this.#inString = true;
        else if (code === COLON) this.#members++;
        else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
          if (++this.#depth > MAX_DEPTH) throw this.#invalid();
        } else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && --this.#depth === 0)
          pieces.push(this.#record(text.slice(start, at + 1)));
      } else if (this.#inProse) {
        if (code === NEWLINE) pieces.push(this.#prose(text.slice(start, at)));
      } else if (code === OPEN_ARRAY) this.#openArrays++;
      else if (code === CLOSE_ARRAY && this.#openArrays > 0) this.#openArrays--;
      else if (!BETWEEN_RECORDS.test(text.charAt(at))) {
        start = at;
        this.#startLine = this.#line;
        if (code === OPEN_OBJECT) this.#depth = 1;
        else this.#inProse = true;
      }
    }
    if (this.#depth > 0 || this.#inProse) this.#carried += text.slice(start);
    if (this.#carried.length > MAX_RECORD_CHARACTERS)
      throw new Unreadable(
        `The record at line ${this.#startLine} is over ${MAX_RECORD_CHARACTERS} characters`,
      );
    return pieces;
  }

  end(): Piece[] {
    if (this.#inProse) return [this.#prose("")];
    if (this.#depth > 0) throw new Unreadable(`The record at line ${this.#startLine} is cut off`);
    if (this.#openArrays > 0) throw new Unreadable("It is cut off: its array never ends");
    return [];
  }

  #invalid(): Unreadable {
    return new Unreadable(`The record at line ${this.#startLine} is not valid JSON`);
  }

  #record(rest: string): Piece {
    let value: unknown;
    try {
      value = parseExact(this.#carried + rest);
    } catch {
      throw this.#invalid();
    }
    // Parsers differ on which of two equal keys counts, so a second one can show a reader a forged value.
    const repeatsKey = countMembers(value) !== this.#members;
    this.#carried = "";
    this.#members = 0;
    this.#anyRecord = true;
    return { kind: "record", line: this.#startLine, value, repeatsKey };
  }

  #prose(rest: string): Piece {
    const text = this.#carried + rest;
    this.#carried = "";
    this.#inProse = false;
    if (text.startsWith(INCOMPLETE_MARK)) return { kind: "incomplete", line: this.#startLine };
    if (!this.#anyRecord && /^"?\w+"?([,;\t]"?\w+"?){2}/.test(text))
      throw new Unreadable("It is CSV, which does not hold events exactly. Export with format=ndjson");
    throw this.#invalid();
  }
}
