// What `query` and the other filters compile to. It is plain data, since it crosses calls to the objects.
import type { AddressRange } from "./address.ts";
import type { Field } from "./fields.ts";
import type { Comparison } from "./syntax.ts";

/** How a value is spelt before it is compared. The test's own text is already spelt so. */
export type Spelling = "exact" | "lower" | "caseless";

export type Test =
  | { is: "present" }
  | { is: "absent" }
  | { is: "one_of"; values: string[]; spelling: Spelling }
  | { is: "like"; pieces: string[]; spelling: Spelling }
  | { is: "number"; comparison: Comparison | "="; number: string }
  /** Inclusive. A time is in epoch milliseconds. */
  | { is: "between"; min: number; max: number }
  | ({ is: "address" } & AddressRange);

export type Leaf =
  | { kind: "field"; field: Field; test: Test }
  | { kind: "data"; path: string; test: Test }
  /** One term of `q`, folded. */
  | { kind: "q"; term: string }
  /** Folded words that follow one another. Unless it is `whole`, the last is only the start of a word. */
  | { kind: "text"; words: string[]; whole: boolean };

export type Condition = Leaf | { kind: "and" | "or"; parts: Condition[] } | { kind: "not"; part: Condition };

export const EVERYTHING: Condition = { kind: "and", parts: [] };

function joined(kind: "and" | "or", given: (Condition | undefined | false)[]): Condition {
  const parts = given.flatMap((part) => (!part ? [] : part.kind === kind ? part.parts : [part]));
  return parts.length === 1 ? (parts[0] as Condition) : { kind, parts };
}

export function allOf(parts: (Condition | undefined | false)[]): Condition {
  return joined("and", parts);
}

export function anyOf(parts: (Condition | undefined | false)[]): Condition {
  return joined("or", parts);
}

export function not(part: Condition): Condition {
  return { kind: "not", part };
}

export function where(field: Field, test: Test): Condition {
  return { kind: "field", field, test };
}

export function isOneOf(field: Field, values: readonly string[]): Condition {
  return where(field, { is: "one_of", values: [...values], spelling: "exact" });
}

export function isPlatform(wanted: boolean): Condition {
  return where("environment", { is: wanted ? "absent" : "present" });
}

export function isEverything(condition: Condition): boolean {
  return condition.kind === "and" && condition.parts.length === 0;
}

export function leavesOf(condition: Condition): Leaf[] {
  if ("parts" in condition) return condition.parts.flatMap(leavesOf);
  return condition.kind === "not" ? leavesOf(condition.part) : [condition];
}
