// What every match of a condition must contain. It may say too little, and never too much.
import type { Condition, Leaf, Test } from "../../events/query/condition.ts";
import { fold, isAscii, TEXT_FIELDS } from "../../events/query/free-text.ts";
import {
  addressTokens,
  BUCKET_MS,
  bucketToken,
  eachRun,
  fieldToken,
  idToken,
  OVERFLOW_TOKEN,
  pairs,
  platformToken,
  TOKEN_FIELDS,
  WORD_LENGTH,
} from "./tokens.ts";

const BUCKETS_PER_PARENT = 16;
const MAX_WORDS = 32;
const MAX_TOKENS = 200;

export interface TimeSpan {
  from_ms: number;
  to_ms: number;
}

/** Folded text whose words are each a word of the event, or if it is `open` the start of one. */
interface Words {
  text: string;
  open: boolean;
}

function wordsIn(test: Test): Words | undefined {
  if (test.is === "number" && test.comparison === "=") return { text: test.number, open: false };
  const [value, ...others] = test.is === "one_of" ? test.values : [];
  if (value !== undefined && value !== "null" && others.length === 0)
    return { text: fold(value), open: false };
  if (test.is !== "like") return undefined;
  // After a wildcard, a piece may begin within a word. Other scripts may fold differently when cut.
  const starts = test.pieces.map((piece, at) => (at === 0 ? piece : piece.replace(/^[a-z\d]+/i, "")));
  return { text: fold(starts.filter(isAscii).join(" ")), open: true };
}

function wordsOf(leaf: Leaf): Words[] {
  if (leaf.kind === "q") return [{ text: leaf.term, open: true }];
  if (leaf.kind === "text") return [{ text: leaf.words.join(" "), open: true }];
  const inValue = [wordsIn(leaf.test) ?? []].flat();
  if (leaf.kind === "data") return [...inValue, { text: fold(leaf.path), open: false }];
  // A pattern may fit a spelling of an address that is not the stored one.
  return leaf.field !== "ip_address" && (TEXT_FIELDS as readonly string[]).includes(leaf.field)
    ? inValue
    : [];
}

/** The fewest buckets that cover a span, or undefined when it is too long for them to help. */
function coveringBuckets({ from_ms, to_ms }: TimeSpan): string[] | undefined {
  const tokens: string[] = [];
  const [smallest = 1] = BUCKET_MS;
  let first = Math.floor(from_ms / smallest);
  let end = Math.floor(to_ms / smallest) + 1;
  for (let level = 0; first < end; level++) {
    const isTop = level === BUCKET_MS.length - 1;
    if (isTop && end - first > 100) return undefined;
    while (first < end && (isTop || first % BUCKETS_PER_PARENT !== 0))
      tokens.push(bucketToken(level, first++));
    while (first < end && end % BUCKETS_PER_PARENT !== 0) tokens.push(bucketToken(level, --end));
    first /= BUCKETS_PER_PARENT;
    end /= BUCKETS_PER_PARENT;
  }
  return tokens;
}

/** Tokens of which every match has one. */
function tokensOf(leaf: Leaf, stored: TimeSpan): string[] | undefined {
  if (leaf.kind !== "field") return undefined;
  const { field, test } = leaf;
  if (test.is === "one_of" && field === "id") return test.values.map(idToken);
  if (test.is === "one_of" && TOKEN_FIELDS.includes(field) && test.values.length <= MAX_TOKENS)
    return test.values.map((value) => fieldToken(field, value));
  if (field === "environment" && (test.is === "present" || test.is === "absent"))
    return [platformToken(test.is === "absent")];
  if (test.is === "address") {
    const shared = addressTokens(test.first).find((token) => addressTokens(test.last).includes(token));
    return shared === undefined ? undefined : [shared];
  }
  if (test.is !== "between" || field !== "occurred_at") return undefined;
  const [from_ms, to_ms] = [Math.max(test.min, stored.from_ms), Math.min(test.max, stored.to_ms)];
  if (from_ms > to_ms) return [];
  return from_ms > stored.from_ms || to_ms < stored.to_ms ? coveringBuckets({ from_ms, to_ms }) : undefined;
}

function joined(operator: "AND" | "OR", clauses: string[]): string {
  // No event holds the bare marker, so a choice among nothing matches nothing.
  return `(${clauses.join(` ${operator} `) || '"§"'})`;
}

export function anyToken(tokens: string[]): string {
  return joined(
    "OR",
    tokens.map((token) => `"${token}"`),
  );
}

function wordClause(leaf: Leaf): string | undefined {
  const clauses = new Set<string>();
  for (const { text, open } of wordsOf(leaf)) {
    eachRun(
      text,
      (word) =>
        word.length > 1 &&
        clauses.add(
          `"${word.slice(0, WORD_LENGTH).toWellFormed()}"${open && word.length < WORD_LENGTH ? "*" : ""}`,
        ),
      (characters) => {
        for (const token of characters.length > 1 ? pairs(characters) : characters) clauses.add(`"${token}"`);
      },
    );
  }
  if (clauses.size === 0) return undefined;
  const asId = leaf.kind === "text" && /^[\da-f]{1,8}(?=$|[- ])/.exec(leaf.words.join(" "));
  const others = [`"${OVERFLOW_TOKEN}"`, ...(asId ? [`"${asId[0]}"*`] : [])];
  return joined("OR", [joined("AND", [...clauses].slice(0, MAX_WORDS)), ...others]);
}

/** An FTS5 query, if the index can help. Users' text reaches it only as letters and digits in quotes. */
export function indexQuery(condition: Condition, stored: TimeSpan): string | undefined {
  if (condition.kind === "not") return undefined;
  if (!("parts" in condition)) {
    const tokens = tokensOf(condition, stored);
    return tokens ? anyToken(tokens) : wordClause(condition);
  }
  const clauses = condition.parts.flatMap((part) => indexQuery(part, stored) ?? []);
  if (condition.kind === "and") return clauses.length > 0 ? joined("AND", clauses) : undefined;
  return clauses.length === condition.parts.length ? joined("OR", clauses) : undefined;
}

function mayHold(condition: Condition): (lowerCase: string) => boolean {
  if (condition.kind === "not") return () => true;
  if ("parts" in condition) {
    const parts = condition.parts.map(mayHold);
    return (text) => parts[condition.kind === "and" ? "every" : "some"]((part) => part(text));
  }
  // A number may be stored in another spelling.
  const needs = wordsOf(condition).flatMap(({ text }) => text.match(/[a-z\d]+/g) ?? []);
  const words = needs.filter((word) => condition.kind === "q" || !/^\d+e?$/.test(word));
  return (text) => words.every((word) => text.includes(word));
}

/** Plain text holds its words as they are, so most events can be passed over without parsing them. */
export function quickCheck(condition: Condition): (body: string) => boolean {
  const check = mayHold(condition);
  if (check("")) return () => true;
  return (body) => !isAscii(body) || body.includes("\\u") || check(body.toLowerCase());
}
