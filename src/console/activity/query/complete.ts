import type { Event } from "../../../client/api-types.ts";
import { QUERY_FIELDS } from "../../../events/query/fields.ts";
import { type Place, writeTerm } from "../../../events/query/syntax.ts";
import { leavesOf } from "../detail/data.ts";
import type { Counted } from "../results/counts.ts";
import { type TermField, termFor } from "./edit.ts";

const MAX_SUGGESTIONS = 10;
const WORD = /(?:"(?:[^"\\]|\\.)*"?|\\.|[^\s()"])+/gs;
const FIELD_AND_VALUE = /^((?:"(?:[^"\\]|\\.)*"|[^":])+):(.*)$/s;

/** The fields to offer first, with what they hold. */
const HINTS: ReadonlyMap<string, string> = new Map([
  ["type", "What happened, such as login.*"],
  ["actor", "Who did it: an id, e-mail or name"],
  ["resource", "What it was done to: an id or type"],
  ["outcome", "success or failure"],
  ["severity", "A level, or a comparison such as >=high"],
  ["ip", "An address, or a range such as 203.0.113.0/24"],
  ["environment", "Where it happened"],
  ["platform", "Whether the service itself recorded it"],
  ["data", "A path in the event's data"],
  ["occurred_at", "A comparison such as >=2026-03-01"],
]);

/** The word at the caret, without a minus before it. `typed` is what follows the field, if it has one. */
export interface Spot extends Place {
  field?: string;
  typed: string;
}

export interface Suggestion {
  /** It replaces the word. */
  text: string;
  hint: string;
  isWhole: boolean;
}

export function spotAt(query: string, caret: number): Spot {
  const word = [...query.matchAll(WORD)].find(
    ({ index, 0: text }) => index < caret && caret <= index + text.length,
  );
  if (!word) return { start: caret, end: caret, typed: "" };
  const start = word.index + (/^[-!]/.test(word[0]) ? 1 : 0);
  const before = query.slice(start, caret);
  const [, field, typed = before] = FIELD_AND_VALUE.exec(before) ?? [];
  return {
    start,
    end: word.index + word[0].length,
    field,
    typed: field ? typed.replace(/^"|"$/g, "") : typed,
  };
}

function nameOf(field: TermField): string {
  return writeTerm(field, "x").slice(0, -2);
}

function fieldSuggestions(typed: string, events: Event[]): Suggestion[] {
  const inData = /^data\./i.test(typed);
  const names = inData
    ? events.flatMap(({ data }) => leavesOf(data).map(({ field }) => nameOf(field)))
    : [...HINTS.keys(), ...QUERY_FIELDS.keys()];
  return [...new Set(names)]
    .filter((name) => name.toLowerCase().startsWith(typed.toLowerCase()))
    .map((name) => ({
      text: name === "data" ? "data." : `${name}:`,
      hint: HINTS.get(name) ?? "",
      isWhole: false,
    }));
}

/** Each term that the events in view would match, for fields that the API does not count. */
function termsInView(field: string, events: Event[]): [term: string, value: string][] {
  const { reads = [], takes } = QUERY_FIELDS.get(field) ?? {};
  if (typeof takes === "object") return takes.map((value) => [termFor(field, value), value]);
  if (takes === "text")
    return events
      .map((event) => event[reads[0] as keyof Event])
      .filter((value) => typeof value === "string")
      .map((value) => [termFor(field, value), value]);
  return events
    .flatMap(({ data }) => leavesOf(data))
    .filter((leaf) => leaf.isSearchable && nameOf(leaf.field) === field)
    .map((leaf) => [termFor(leaf.field, leaf.text), leaf.text]);
}

interface Sources {
  /** The commonest values of the spot's field. */
  counted: Counted[];
  events: Event[];
  labelOf(eventType: string): string;
}

export function suggest({ field, typed }: Spot, { counted, events, labelOf }: Sources): Suggestion[] {
  if (field === undefined) return fieldSuggestions(typed, events).slice(0, MAX_SUGGESTIONS);
  const values = new Map([
    ...counted.map(({ value }): [string, string] => [termFor(field, value), value]),
    ...termsInView(field, events),
  ]);
  const isType = field === "type" || field === "event_type";
  return [...values]
    .map(([text, value]) => ({ text, value, hint: isType ? labelOf(value) : "", isWhole: true }))
    .filter(({ value, hint }) => `${value}\n${hint}`.toLowerCase().includes(typed.toLowerCase()))
    .slice(0, MAX_SUGGESTIONS);
}

/** The query with a suggestion in the spot, and where the caret goes. */
export function accept(query: string, { start, end }: Spot, { text, isWhole }: Suggestion): [string, number] {
  const rest = query.slice(end);
  const head = query.slice(0, start) + text + (isWhole && rest === "" ? " " : "");
  return [head + rest, head.length];
}
