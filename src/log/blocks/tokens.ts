import { SEVERITIES, type StoredEvent, severityRank } from "../../events/event.ts";
import type { EventFilter } from "../../events/filter.ts";
import { comparable, LISTED_FIELDS } from "../../events/filter.ts";
import { isAscii, searchableText, UNSPACED, WORD_CHARACTER } from "../../events/free-text.ts";

// One full-text index serves every filter: ids, fields and times are written into it as tokens beside the
// words. A B-tree index for each would cost a billed row per event and could not be combined.
// Tokens are stored data: a change here needs a migration that re-indexes.

/** A word is indexed by its start. A shorter search term is a prefix query. */
const WORD_LENGTH = 8;
/** What one event can add. Past it, its page is opened for every search by words. */
const MAX_EVENT_WORDS = 2000;
const OVERFLOW_TOKEN = "§§";
/** Nested time buckets, from about a minute to about two years. */
const BUCKET_MS = [16, 20, 24, 28, 32, 36].map((bits) => 2 ** bits);
const BUCKETS_PER_PARENT = 16;
const RUNS = new RegExp(`${WORD_CHARACTER}+|[${UNSPACED}]+`, "gv");
const IS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "v");
const TYPE_SEPARATOR = /[._:/ -]/g;

export interface TimeSpan {
  from_ms: number;
  to_ms: number;
}

function hash(text: string, seed: number, prime = 0x01000193): number {
  let sum = seed;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), prime);
  return sum;
}

/** Hashed, so that any value is one short token. A collision only adds a candidate. */
function fieldToken(field: string, value: string): string {
  // 30 bits stay a small integer, which V8 prints many times faster.
  return `§${(hash(value, hash(field, 0x811c9dc5)) >>> 2).toString(36)}`;
}

/** 45 bits, so that a new id seldom opens a page even in a full volume. */
export function idToken(id: string): string {
  return `¶${(hash(id, 0x811c9dc5) >>> 2).toString(36)}${(hash(id, 1, 0x5bd1e995) >>> 17).toString(36)}`;
}

function bucketToken(level: number, bucket: number): string {
  return `¤${level}${bucket < 0 ? "¤" : ""}${Math.abs(bucket).toString(36)}`;
}

function eachRun(
  text: string,
  onWord: (word: string) => void,
  onUnspaced: (characters: string[]) => void,
): void {
  // Unicode classes are slow, so they see only the pieces that need them.
  const allAscii = isAscii(text);
  for (const piece of text.match(/[a-z0-9\u0080-\uffff]+/g) ?? []) {
    if (allAscii || isAscii(piece)) onWord(piece);
    else {
      for (const run of piece.match(RUNS) ?? []) {
        if (IS_UNSPACED.test(run)) onUnspaced([...run]);
        else onWord(run);
      }
    }
  }
}

function pairs(characters: string[]): string[] {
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

/** The distinct tokens of a page's events, given with their `occurred_at`s. */
export function pageTokens(events: StoredEvent[], timesMs: number[]): string {
  const tokens = new Set<string>();
  const distinct = <Value>(of: (event: StoredEvent) => Value): Set<Value> => new Set(events.map(of));
  for (const value of distinct(({ environment }) => environment === null))
    tokens.add(fieldToken("platform", String(value)));
  for (const value of distinct(({ severity }) => severity)) tokens.add(fieldToken("severity", value));
  for (const type of distinct(({ event_type }) => event_type)) {
    tokens.add(fieldToken("event_type", type));
    for (const { index } of type.matchAll(TYPE_SEPARATOR))
      tokens.add(fieldToken("type_start", type.slice(0, index + 1)));
  }
  for (const field of LISTED_FIELDS) {
    for (const value of distinct((event) => event[field]))
      if (typeof value === "string") tokens.add(fieldToken(field, comparable(field, value)));
  }
  for (const [level, size] of BUCKET_MS.entries())
    for (const bucket of new Set(timesMs.map((ms) => Math.floor(ms / size))))
      tokens.add(bucketToken(level, bucket));
  for (const event of events) {
    tokens.add(idToken(event.id));
    addWords(tokens, searchableText(event));
  }
  return [...tokens].join(" ").toWellFormed();
}

/** The fewest buckets that cover a span, or null when it is too long for them to help. */
function coveringBuckets({ from_ms, to_ms }: TimeSpan): string[] | null {
  const tokens: string[] = [];
  const [smallest = 1] = BUCKET_MS;
  let first = Math.floor(from_ms / smallest);
  let end = Math.floor(to_ms / smallest) + 1;
  for (let level = 0; first < end; level++) {
    const isTop = level === BUCKET_MS.length - 1;
    if (isTop && end - first > 100) return null;
    while (first < end && (isTop || first % BUCKETS_PER_PARENT !== 0))
      tokens.push(bucketToken(level, first++));
    while (first < end && end % BUCKETS_PER_PARENT !== 0) tokens.push(bucketToken(level, --end));
    first /= BUCKETS_PER_PARENT;
    end /= BUCKETS_PER_PARENT;
  }
  return tokens;
}

function typeToken(pattern: string): string | undefined {
  if (!pattern.includes("*")) return fieldToken("event_type", pattern);
  const separator = [...pattern.slice(0, pattern.indexOf("*")).matchAll(TYPE_SEPARATOR)].at(-1);
  return separator && fieldToken("type_start", pattern.slice(0, separator.index + 1));
}

export function anyOf(tokens: string[]): string {
  return `(${tokens.map((token) => `"${token.toWellFormed()}"`).join(" OR ")})`;
}

/** FTS5 clauses that every match satisfies. Users' text reaches them only as letters and digits in quotes. */
export function indexClauses(filter: EventFilter, stored: TimeSpan): string[] {
  const groups: string[][] = [];
  if (filter.platform !== undefined) groups.push([fieldToken("platform", String(filter.platform))]);
  if (filter.min_severity && filter.min_severity !== "info") {
    groups.push(
      SEVERITIES.slice(severityRank(filter.min_severity)).map((name) => fieldToken("severity", name)),
    );
  }
  const types = filter.event_type?.map(typeToken);
  if (types?.every((token) => token !== undefined)) groups.push(types);
  for (const field of LISTED_FIELDS) {
    const wanted = filter[field];
    if (wanted) groups.push(wanted.map((value) => fieldToken(field, comparable(field, value))));
  }
  const from_ms = Math.max(filter.from_ms ?? stored.from_ms, stored.from_ms);
  const to_ms = Math.min(filter.to_ms ?? stored.to_ms, stored.to_ms);
  if (from_ms > stored.from_ms || to_ms < stored.to_ms) {
    const buckets = from_ms > to_ms ? [] : coveringBuckets({ from_ms, to_ms });
    if (buckets) groups.push(buckets);
  }
  const words = new Set<string>();
  eachRun(
    filter.terms?.join(" ") ?? "",
    (word) =>
      word.length > 1 &&
      words.add(`"${word.slice(0, WORD_LENGTH).toWellFormed()}"${word.length < WORD_LENGTH ? "*" : ""}`),
    (characters) => {
      for (const token of characters.length > 1 ? pairs(characters) : characters) words.add(`"${token}"`);
    },
  );
  // No event holds the bare marker, so an empty list of values matches nothing.
  const clauses = groups.map((tokens) => anyOf(tokens.length > 0 ? tokens : ["§"]));
  if (words.size > 0) clauses.push(`((${[...words].slice(0, 32).join(" AND ")}) OR "${OVERFLOW_TOKEN}")`);
  return clauses;
}
