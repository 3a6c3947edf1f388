// A block's commonly filtered fields, kept apart from its text, so that counts and filters open no events.
// This layout is stored data.
import { gunzipSync, gzipSync } from "node:zlib";
import type { StoredEvent } from "../../events/event.ts";
import { addCounts, addTimes, TALLIED_FIELDS, type Tally } from "../../events/tally.ts";
import type { LogFilter } from "../../protocol/volume.ts";
import { matches } from "../scan.ts";

/** Each column, with the parts of a filter that it answers. */
const COLUMNS = {
  event_type: ["event_type"],
  category: ["category"],
  severity: ["min_severity"],
  environment: ["environment", "platform", "audience"],
  source: ["source"],
  outcome: ["outcome"],
  do_not_forward: ["forwarded"],
  resource_type: ["resource_type"],
  project_id: ["project_id"],
  actor_id: ["actor_id"],
  actor_email: ["actor_email"],
  resource_id: ["resource_id"],
} satisfies Partial<Record<keyof StoredEvent, (keyof LogFilter)[]>>;

type Field = keyof typeof COLUMNS;

const FIELDS = Object.keys(COLUMNS) as Field[];
/** A code is a character from here on, so none is a line break. */
const FIRST_CODE = 32;

/** Two lines for each field, its distinct values and a code for each event, then the steps between `occurred_at`s. */
export function encodeColumns(events: StoredEvent[]): Uint8Array {
  const lines = FIELDS.flatMap((field) => {
    const known = new Map<unknown, number>();
    const codes = events.map((event) => {
      const value = event[field] ?? null;
      if (!known.has(value)) known.set(value, known.size);
      return FIRST_CODE + (known.get(value) as number);
    });
    return [JSON.stringify([...known.keys()]), String.fromCharCode(...codes)];
  });
  const timesMs = events.map(({ occurred_at }) => Date.parse(occurred_at));
  const steps = timesMs.map((ms, at) => ms - (timesMs[at - 1] ?? 0));
  return gzipSync([...lines, JSON.stringify(steps)].join("\n"), { level: 4 });
}

export function asksColumns(filter: LogFilter): boolean {
  return Object.entries(filter).some(([name, value]) => name !== "terms" && value !== undefined);
}

/** One block's columns. Each is parsed only if something asks for it. */
export class Columns {
  readonly #lines: string[];

  constructor(gzip: ArrayBuffer) {
    this.#lines = gunzipSync(gzip).toString().split("\n");
  }

  #column(field: Field): { values: unknown[]; codes: string } {
    const at = 2 * FIELDS.indexOf(field);
    return {
      values: JSON.parse(this.#lines[at] as string) as unknown[],
      codes: this.#lines[at + 1] as string,
    };
  }

  #timesMs(): number[] {
    let ms = 0;
    return (JSON.parse(this.#lines[2 * FIELDS.length] as string) as number[]).map((step) => {
      ms += step;
      return ms;
    });
  }

  /** The places in the block, from `low` to `high`, of the events that pass all of a filter but its terms. */
  select(filter: LogFilter, low: number, high: number): number[] {
    let places: number[] = [];
    for (let at = low; at <= high; at++) places.push(at);
    for (const field of FIELDS) {
      const parts = COLUMNS[field].filter((part) => filter[part] !== undefined);
      if (parts.length === 0 || places.length === 0) continue;
      const own = Object.fromEntries(parts.map((part) => [part, filter[part]]));
      const { values, codes } = this.#column(field);
      const passes: boolean[] = [];
      places = places.filter((at) => {
        const code = codes.charCodeAt(at) - FIRST_CODE;
        passes[code] ??= matches(own, { [field]: values[code] } as unknown as StoredEvent);
        return passes[code];
      });
    }
    const { from_ms = Number.NEGATIVE_INFINITY, to_ms = Number.POSITIVE_INFINITY } = filter;
    if (places.length === 0 || (filter.from_ms ?? filter.to_ms) === undefined) return places;
    const timesMs = this.#timesMs();
    return places.filter((at) => (timesMs[at] as number) >= from_ms && (timesMs[at] as number) <= to_ms);
  }

  addTo(tally: Tally, places: number[]): void {
    const timesMs = this.#timesMs();
    addTimes(
      tally,
      places.map((at) => timesMs[at] as number),
    );
    for (const field of TALLIED_FIELDS) {
      const { values, codes } = this.#column(field);
      const counts = new Array<number>(values.length).fill(0);
      for (const at of places) (counts[codes.charCodeAt(at) - FIRST_CODE] as number)++;
      addCounts(tally, field, values, counts);
    }
  }
}
