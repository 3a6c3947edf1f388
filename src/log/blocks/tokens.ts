// One full-text index serves every filter: ids, fields and times are written into it as tokens beside the
// words. A B-tree index for each would cost a billed row per event and could not be combined.
// Tokens are stored data: a change here needs a migration that re-indexes.
import type { StoredEvent } from "../../events/event.ts";
import { addressKeys } from "../../events/query/address.ts";
import type { Field } from "../../events/query/fields.ts";
import {
  eachText,
  HUMP,
  isAscii,
  marked,
  UNSPACED,
  UUID,
  WORD_CHARACTER,
} from "../../events/query/free-text.ts";
import { spelt } from "../../events/query/match.ts";

/** The fields that have a token for their whole value. */
export const TOKEN_FIELDS: Field[] = [
  "event_type",
  "category",
  "severity",
  "environment",
  "source",
  "outcome",
  "actor_id",
  "actor_email",
  "actor_label",
  "resource_type",
  "resource_id",
  "project_id",
];
/** A word is indexed by its start. A shorter search term is a prefix query. */
export const WORD_LENGTH = 8;
/** What one event can add. Past it, its page is opened for every search by words. */
const MAX_EVENT_WORDS = 2000;
export const OVERFLOW_TOKEN = "§§";
/** Nested time buckets, from about a minute to about two years. */
export const BUCKET_MS = [16, 20, 24, 28, 32, 36].map((bits) => 2 ** bits);
const PIECES = new RegExp(`[a-z0-9${HUMP}\\u0080-\\uffff]{2,}|[\\u0080-\\uffff]`, "g");
const MAX_PLAIN_CHARACTERS = 1000;
const NOT_PLAIN = /[^ -~]|[a-z][A-Z]|[A-Z\d][A-Z][a-z]/;
const WORD_END = new RegExp(`([a-zA-Z\\d]{${WORD_LENGTH}})[a-zA-Z\\d]+`, "g");
const RUNS = new RegExp(`${WORD_CHARACTER}+|[${UNSPACED}]+`, "gv");
const IS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "v");

function hash(text: string, seed: number, prime = 0x01000193): number {
  let sum = seed;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), prime);
  return sum;
}

/** Hashed, so that any value is one short token. A collision only adds a candidate. */
export function fieldToken(field: string, value: string): string {
  // 30 bits stay a small integer, which V8 prints many times faster.
  return `§${(hash(spelt(value, "caseless"), hash(field, 0x811c9dc5)) >>> 2).toString(36)}`;
}

/** Long enough that a new id seldom opens a page even in a full volume. A UUID's also serves as its first word. */
export function idToken(id: string): string {
  const text = spelt(id, "caseless");
  const end = (hash(text, 0x811c9dc5) >>> 2).toString(36);
  return UUID.test(id)
    ? text.slice(0, WORD_LENGTH) + end
    : `¶${(hash(text, 1, 0x5bd1e995) >>> 17).toString(36)}${end}`;
}

export function platformToken(isPlatform: boolean): string {
  return fieldToken("platform", String(isPlatform));
}

/** For an address's key: itself, and then its /24 or /48. */
export function addressTokens(key: string): string[] {
  return [key, key.slice(0, key.startsWith("4") ? 7 : 13)].map((start) => fieldToken("ip", start));
}

export function bucketToken(level: number, bucket: number): string {
  return `¤${level}${bucket < 0 ? "¤" : ""}${Math.abs(bucket).toString(36)}`;
}

/** Goes through folded text. A word with humps is shown whole, and from each hump on. */
export function eachRun(
  text: string,
  onWord: (word: string) => void,
  onUnspaced: (characters: string[]) => void,
): void {
  // Unicode classes are slow, so they see only the pieces that need them.
  const [allAscii, hasHumps] = [isAscii(text), text.includes(HUMP)];
  const split = (piece: string): void => {
    if (allAscii || isAscii(piece)) onWord(piece);
    else {
      for (const run of piece.match(RUNS) ?? []) {
        if (IS_UNSPACED.test(run)) onUnspaced([...run]);
        else onWord(run);
      }
    }
  };
  for (const piece of text.match(PIECES) ?? []) {
    if (!hasHumps || !piece.includes(HUMP)) split(piece);
    else {
      const stretches = piece.split(HUMP);
      for (const at of stretches.keys())
        split(stretches.slice(at, at ? at + WORD_LENGTH : undefined).join(""));
    }
  }
}

export function pairs(characters: string[]): string[] {
  return characters.slice(1).map((character, at) => characters[at] + character);
}

function addWords(tokens: Set<string>, text: string): void {
  let left = MAX_EVENT_WORDS;
  const add = (token: string): void => void tokens.add(left-- > 0 ? token : OVERFLOW_TOKEN);
  eachRun(
    text,
    (word) => word.length > 1 && add(word.slice(0, WORD_LENGTH)),
    (characters) => [...characters, ...pairs(characters)].forEach(add),
  );
}

/** The tokens of a page's events, given with their `occurred_at`s. */
export function pageTokens(events: StoredEvent[], timesMs: number[]): string {
  const tokens = new Set<string>();
  const distinct = <Value>(of: (event: StoredEvent) => Value): Set<Value> => new Set(events.map(of));
  for (const value of distinct(({ environment }) => environment === null)) tokens.add(platformToken(value));
  for (const field of TOKEN_FIELDS) {
    for (const value of distinct((event) => event[field]))
      if (typeof value === "string") tokens.add(fieldToken(field, value));
  }
  for (const text of distinct(({ ip_address }) => ip_address))
    for (const token of text ? addressKeys(text).flatMap(addressTokens) : []) tokens.add(token);
  for (const [level, size] of BUCKET_MS.entries())
    for (const bucket of new Set(timesMs.map((ms) => Math.floor(ms / size))))
      tokens.add(bucketToken(level, bucket));
  // Most texts repeat within a page, and most are plain, which the index splits into words faster than we do.
  const seen = new Set<string>();
  let plain = "";
  for (const event of events) {
    const others: string[] = [];
    const limit = plain.length + MAX_PLAIN_CHARACTERS;
    eachText(event, (text) => {
      if (seen.size === seen.add(text).size) return;
      if (plain.length + text.length < limit && !NOT_PLAIN.test(text)) plain += ` ${text}`;
      else others.push(text);
    });
    tokens.add(idToken(event.id));
    if (others.length > 0) addWords(tokens, marked(others));
  }
  return [...tokens].join(" ").toWellFormed() + plain.replace(WORD_END, "$1");
}
