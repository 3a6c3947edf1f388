// A block's commonly filtered fields, kept apart from its text, so that counts and filters open no events.
// This layout is stored data.
import type { StoredEvent } from "../../events/event.ts";
import type { Condition, Leaf } from "../../events/query/condition.ts";
import type { Field } from "../../events/query/fields.ts";
import { fieldPasses } from "../../events/query/match.ts";
import { addTimes, addValue, countsOf, isCounted, sourcesOf, type Tally } from "../../events/tally.ts";
import { MAYBE, NO, type Verdict, YES } from "../scan.ts";
import { Lines, pack } from "./packing.ts";

const CODED: Field[] = [
  "event_type",
  "category",
  "severity",
  "environment",
  "source",
  "outcome",
  "do_not_forward",
  "resource_type",
  "project_id",
  "actor_type",
  "actor_id",
  "actor_email",
  "actor_label",
  "ip_address",
  "resource_id",
];
const TIMES: Field[] = ["occurred_at", "recorded_at"];
/** A code is a character from here on, so none is a line break. */
const FIRST_CODE = 32;

/** Two lines for each coded field, its distinct values and a code for each event. Then each time, as steps. */
export function encodeColumns(events: StoredEvent[]): Uint8Array {
  const coded = CODED.flatMap((field) => {
    const known = new Map<unknown, number>();
    const codes = events.map((event) => {
      const value = event[field] ?? null;
      if (!known.has(value)) known.set(value, known.size);
      return FIRST_CODE + (known.get(value) as number);
    });
    return [JSON.stringify([...known.keys()]), String.fromCharCode(...codes)];
  });
  const times = TIMES.map((field) => {
    const timesMs = events.map((event) => Date.parse(event[field] as string));
    return JSON.stringify(timesMs.map((ms, at) => ms - (timesMs[at - 1] ?? 0)));
  });
  return pack([...coded, ...times]);
}

export function hasColumn(leaf: Leaf): leaf is Extract<Leaf, { kind: "field" }> {
  return leaf.kind === "field" && [...CODED, ...TIMES, "sequence"].includes(leaf.field);
}

/** What the columns say of the event at a place in the block. */
export type Judge = (at: number) => Verdict;

/** One block's columns. Each is parsed only if something asks for it. */
export class Columns {
  readonly #first: number;
  readonly #lines: Lines;

  constructor(first: number, packed: ArrayBuffer) {
    this.#first = first;
    this.#lines = new Lines(packed);
  }

  #column(field: Field): { values: unknown[]; codes: string } {
    const at = 2 * CODED.indexOf(field);
    return {
      values: JSON.parse(this.#lines.at(at) as string) as unknown[],
      codes: this.#lines.at(at + 1) as string,
    };
  }

  #timesMs(field: Field): number[] {
    let ms = 0;
    const steps = JSON.parse(this.#lines.at(2 * CODED.length + TIMES.indexOf(field)) as string) as number[];
    return steps.map((step) => {
      ms += step;
      return ms;
    });
  }

  #judgeLeaf(leaf: Leaf): Judge {
    if (!hasColumn(leaf)) return () => MAYBE;
    const verdictOn = (value: unknown): Verdict => (fieldPasses(leaf, value) ? YES : NO);
    if (leaf.field === "sequence") return (at) => verdictOn(this.#first + at);
    if (TIMES.includes(leaf.field)) {
      const timesMs = this.#timesMs(leaf.field);
      return (at) => verdictOn(timesMs[at]);
    }
    const { values, codes } = this.#column(leaf.field);
    const verdicts: Verdict[] = new Array(values.length);
    return (at) => {
      const code = codes.charCodeAt(at) - FIRST_CODE;
      verdicts[code] ??= verdictOn(values[code]);
      return verdicts[code];
    };
  }

  judge(condition: Condition): Judge {
    if (condition.kind === "not") {
      const inner = this.judge(condition.part);
      return (at) => (YES - inner(at)) as Verdict;
    }
    if (!("parts" in condition)) return this.#judgeLeaf(condition);
    const { parts, kind } = condition;
    const [neutral, decisive]: [Verdict, Verdict] = kind === "and" ? [YES, NO] : [NO, YES];
    const judges: Judge[] = [];
    return (at) => {
      let verdict: Verdict = neutral;
      for (let index = 0; index < parts.length; index++) {
        judges[index] ??= this.judge(parts[index] as Condition);
        const own = (judges[index] as Judge)(at);
        if (own === decisive) return own;
        if (own === MAYBE) verdict = own;
      }
      return verdict;
    };
  }

  addTo(tally: Tally, places: number[]): void {
    const timesMs = this.#timesMs("occurred_at");
    addTimes(
      tally,
      places.map((at) => timesMs[at] as number),
    );
    for (const [field, sums] of countsOf(tally)) {
      let left = places;
      for (const source of sourcesOf(field)) {
        if (left.length === 0) break;
        const { values, codes } = this.#column(source);
        const counts = new Array<number>(values.length).fill(0);
        for (const at of left) (counts[codes.charCodeAt(at) - FIRST_CODE] as number)++;
        for (const [code, value] of values.entries())
          if (counts[code] && isCounted(field, value)) addValue(sums, field, value, counts[code]);
        if (field === "actor")
          left = left.filter((at) => !isCounted(field, values[codes.charCodeAt(at) - FIRST_CODE]));
      }
    }
  }
}
