import type { StoredEvent } from "../events/event.ts";
import { parseExact } from "../lib/json.ts";
import type { Range } from "../protocol/log.ts";
import { indexTokens, type TimeSpan } from "./tokens.ts";

interface Progress extends TimeSpan {
  through: number;
}

const PROGRESS_KEY = "search_progress";
const NO_PROGRESS: Progress = {
  through: 0,
  from_ms: Number.MAX_SAFE_INTEGER,
  to_ms: Number.MIN_SAFE_INTEGER,
};
/** Each write to FTS5 makes a segment, so events are indexed in groups. Searches read the newer ones directly. */
const GROUP_EVENTS = 500;
const GROUP_BYTES = 1_000_000;
/** One bound value holds 2 MB. */
const MAX_INSERT_CHARACTERS = 500_000;
const MAX_EVENTS_PER_STEP = 2000;

/** Finds the sequence numbers worth testing against a filter. */
export class SearchIndex {
  readonly #storage: DurableObjectStorage;
  #progress: Progress;
  #waitingBytes = 0;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#progress = storage.kv.get<Progress>(PROGRESS_KEY) ?? NO_PROGRESS;
  }

  /** The last indexed sequence number, and the earliest and latest `occurred_at` up to it. */
  get progress(): Progress {
    return this.#progress;
  }

  catchUp(head: number, addedBytes: number): void {
    this.#waitingBytes += addedBytes;
    if (head - this.#progress.through < GROUP_EVENTS && this.#waitingBytes < GROUP_BYTES) return;
    this.#waitingBytes = 0;
    const { sql, kv } = this.#storage;
    const insert = (entries: unknown[]): unknown =>
      sql.exec(
        "INSERT INTO search (rowid, tokens) SELECT value ->> 0, value ->> 1 FROM json_each(?)",
        JSON.stringify(entries),
      );
    const progress = { ...this.#progress };
    this.#storage.transactionSync(() => {
      const rows = sql.exec<{ body: string }>(
        "SELECT body FROM events WHERE sequence > ? ORDER BY sequence LIMIT ?",
        progress.through,
        MAX_EVENTS_PER_STEP,
      );
      const entries: [sequence: number, tokens: string][] = [];
      let characters = 0;
      for (const { body } of rows) {
        const event = parseExact(body) as StoredEvent;
        const tokens = indexTokens(event);
        if (characters + tokens.length > MAX_INSERT_CHARACTERS) {
          insert(entries.splice(0));
          characters = 0;
        }
        entries.push([event.sequence, tokens]);
        characters += tokens.length;
        const occurredMs = Date.parse(event.occurred_at);
        progress.through = event.sequence;
        progress.from_ms = Math.min(progress.from_ms, occurredMs);
        progress.to_ms = Math.max(progress.to_ms, occurredMs);
      }
      insert(entries);
      kv.put(PROGRESS_KEY, progress);
    });
    this.#progress = progress;
  }

  /** Up to `limit` candidates in the given order. Without a query, every event is one. */
  candidates(
    query: string,
    { after, through }: Required<Range>,
    order: "asc" | "desc",
    limit: number,
  ): number[] {
    const indexed = query === "" ? after : Math.max(after, Math.min(this.#progress.through, through));
    // Numbers are bound as reals, and FTS5 narrows its scan only by integer bounds.
    const fromIndex = (count: number): number[] =>
      indexed <= after
        ? []
        : this.#column(
            `SELECT rowid FROM search WHERE search MATCH ? AND rowid > CAST(? AS INTEGER) AND rowid <= CAST(? AS INTEGER)
             ORDER BY rowid ${order} LIMIT ?`,
            [query, after, indexed, count],
          );
    const fromTable = (count: number): number[] =>
      this.#column(
        `SELECT sequence FROM events WHERE sequence > ? AND sequence <= ? ORDER BY sequence ${order} LIMIT ?`,
        [indexed, through, count],
      );
    const [first, second] = order === "asc" ? [fromIndex, fromTable] : [fromTable, fromIndex];
    const found = first(limit);
    return found.length < limit ? found.concat(second(limit - found.length)) : found;
  }

  count(query: string, { after, through }: Required<Range>): number {
    const [count = 0] = this.#column(
      "SELECT count(*) FROM search WHERE search MATCH ? AND rowid > CAST(? AS INTEGER) AND rowid <= CAST(? AS INTEGER)",
      [query, after, through],
    );
    return count;
  }

  #column(statement: string, values: SqlStorageValue[]): number[] {
    return Array.from(this.#storage.sql.exec(statement, ...values).raw<[number]>(), ([value]) => value);
  }
}
