import type { StoredEvent } from "../../events/event.ts";
import type { Condition } from "../../events/query/condition.ts";
import type { Span } from "../../protocol/volume.ts";
import { anyToken, indexQuery, type TimeSpan } from "./needs.ts";
import { idToken, pageTokens } from "./tokens.ts";

const TIMES_KEY = "occurred";
const NO_TIMES: TimeSpan = { from_ms: Number.MAX_SAFE_INTEGER, to_ms: Number.MIN_SAFE_INTEGER };
const FIRST_FETCH = 64;
const IDS_PER_QUERY = 100;
/** Of FTS5's own pages, of 4 KB. */
const MERGE_PAGES = 300;

/** Says which pages are worth opening. A page's entry has the row number of its first event. */
export class PageIndex {
  readonly #storage: DurableObjectStorage;
  /** The earliest and the latest `occurred_at` that it has held. */
  #times: TimeSpan;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#times = storage.kv.get<TimeSpan>(TIMES_KEY) ?? NO_TIMES;
  }

  add(first: number, events: StoredEvent[]): void {
    const timesMs = events.map(({ occurred_at }) => Date.parse(occurred_at));
    const { from_ms, to_ms } = this.#times;
    this.#times = { from_ms: Math.min(from_ms, ...timesMs), to_ms: Math.max(to_ms, ...timesMs) };
    this.#storage.sql.exec(
      "INSERT INTO words (rowid, tokens) VALUES (CAST(? AS INTEGER), ?)",
      first,
      pageTokens(events, timesMs),
    );
  }

  /** Call at the end of the transaction that adds pages. */
  save(): void {
    this.#storage.kv.put(TIMES_KEY, this.#times);
  }

  remove(firsts: number[]): void {
    const { sql } = this.#storage;
    sql.exec("DELETE FROM words WHERE rowid IN (SELECT value FROM json_each(?))", JSON.stringify(firsts));
    // FTS5 only marks an entry as deleted. Its words leave the disk when its segment is merged.
    sql.exec("INSERT INTO words (words, rank) VALUES ('merge', CAST(? AS INTEGER))", MERGE_PAGES);
  }

  /** One step of merging all segments into one. Returns whether there was nothing left to do. */
  compact(isFirst: boolean): boolean {
    const { sql } = this.#storage;
    const changes = (): number => sql.exec<{ n: number }>("SELECT total_changes() AS n").one().n;
    const before = changes();
    sql.exec(
      "INSERT INTO words (words, rank) VALUES ('merge', CAST(? AS INTEGER))",
      isFirst ? -MERGE_PAGES : MERGE_PAGES,
    );
    return changes() - before < 2;
  }

  #numbers(statement: string, ...values: SqlStorageValue[]): number[] {
    return Array.from(this.#storage.sql.exec(statement, ...values).raw<[number]>(), ([value]) => value);
  }

  /** The pages that start in a span and may hold a match, fetched a few more each time. */
  *candidates(condition: Condition, span: Span, order: "asc" | "desc"): Generator<number> {
    const query = indexQuery(condition, this.#times) ?? "";
    // Numbers are bound as reals, and FTS5 narrows its scan only by integer bounds.
    const statement = `SELECT rowid FROM ${query ? "words WHERE words MATCH ?1" : "pages WHERE ?1 = ''"}
      AND rowid > CAST(?2 AS INTEGER) AND rowid <= CAST(?3 AS INTEGER) ORDER BY rowid ${order} LIMIT ?4`;
    let { after, through } = span;
    for (let limit = FIRST_FETCH; ; limit = Math.min(limit * 8, 2048)) {
      const found = this.#numbers(statement, query, after, through, limit);
      yield* found;
      const last = found[limit - 1];
      if (last === undefined) return;
      if (order === "asc") after = last;
      else through = last - 1;
    }
  }

  withIds(ids: string[]): number[] {
    const found = new Set<number>();
    for (let at = 0; at < ids.length; at += IDS_PER_QUERY) {
      const query = anyToken(ids.slice(at, at + IDS_PER_QUERY).map(idToken));
      for (const first of this.#numbers("SELECT rowid FROM words WHERE words MATCH ?", query))
        found.add(first);
    }
    return [...found];
  }
}
