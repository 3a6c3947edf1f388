import { SEVERITIES, type StoredEvent, severityRank } from "../events/event.ts";
import { comparable, type EventFilter, LISTED_FIELDS } from "../events/filter.ts";
import { isAscii, searchableText, UNSPACED, WORD_CHARACTER } from "../events/free-text.ts";

// One full-text index serves every filter: fields and times are written into it as tokens beside the
// words. A B-tree index for each would cost a billed row per event and could not be combined.
// Tokens are stored data: a change here needs a migration that re-indexes.

/** FTS5's own prefix search reads every match before it returns one, so word starts are tokens too. */
const PREFIX_LENGTHS = [2, 3, 5, 7, 10];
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

/** Hashed, so that any value is one short token. A collision only adds a candidate. */
function fieldToken(field: string, value: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < field.length; at++) hash = Math.imul(hash ^ field.charCodeAt(at), 0x01000193);
  for (let at = 0; at < value.length; at++) hash = Math.imul(hash ^ value.charCodeAt(at), 0x01000193);
  // 30 bits stay a small integer, which V8 prints many times faster.
  return `§${(hash >>> 2).toString(36)}`;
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

export const PLATFORM_TOKEN = fieldToken("platform", "true");
export const WITHHELD_TOKEN = fieldToken("do_not_forward", "true");

export function environmentToken(environment: string): string {
  return fieldToken("environment", environment);
}

export function indexTokens(event: StoredEvent): string {
  let tokens = `${fieldToken("platform", String(event.environment === null))} ${fieldToken("severity", event.severity)}`;
  const add = (token: string): void => {
    tokens += ` ${token}`;
  };
  if (event.do_not_forward) add(WITHHELD_TOKEN);
  add(fieldToken("event_type", event.event_type));
  for (const { index } of event.event_type.matchAll(TYPE_SEPARATOR)) {
    add(fieldToken("type_start", event.event_type.slice(0, index + 1)));
  }
  for (const field of LISTED_FIELDS) {
    const value = event[field];
    if (typeof value === "string") add(fieldToken(field, comparable(field, value)));
  }
  const occurredMs = Date.parse(event.occurred_at);
  for (const [level, size] of BUCKET_MS.entries()) add(bucketToken(level, Math.floor(occurredMs / size)));
  eachRun(
    searchableText(event),
    (word) => {
      for (const length of PREFIX_LENGTHS) if (word.length >= length) add(word.slice(0, length));
    },
    (characters) => add([...characters, ...pairs(characters)].join(" ")),
  );
  return tokens.toWellFormed();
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
    (word) => {
      const length = PREFIX_LENGTHS.findLast((candidate) => candidate <= word.length);
      if (length) words.add(word.slice(0, length));
    },
    (characters) => {
      for (const token of characters.length > 1 ? pairs(characters) : characters) words.add(token);
    },
  );
  groups.push(...[...words].slice(0, 32).map((word) => [word]));
  // No event holds the bare marker, so an empty list of values matches nothing.
  return groups.map((tokens) => anyOf(tokens.length > 0 ? tokens : ["§"]));
}
