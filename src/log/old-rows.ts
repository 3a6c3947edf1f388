// Version 0.1 kept a row for each event. Until they are all sealed, those rows are the log's tail.
import type { StoredEvent } from "../events/event.ts";
import type { Entry, Known, Span } from "../protocol/volume.ts";
import { knownOf } from "./repeats.ts";
import type { Page } from "./scan.ts";
import { SEAL_AT, Tail } from "./tail.ts";

const ROWS_PER_PAGE = 16;
const ROWS_PER_DROP = 4000;
const ENTRY = "sequence, body, digest, defaulted";

type Row = Pick<Entry, keyof Entry>;

export class OldRows extends Tail {
  readonly #sql: SqlStorage;

  static existIn(sql: SqlStorage): boolean {
    return sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'events'").toArray().length > 0;
  }

  constructor(sql: SqlStorage) {
    super();
    this.#sql = sql;
  }

  add(entries: Entry[]): void {
    for (const { sequence, body, digest, defaulted } of entries) {
      const { id } = JSON.parse(body) as StoredEvent;
      // The only row that it can replace is that of a pruned event with its id. The other columns are no longer read.
      const statement = "INSERT OR REPLACE INTO events VALUES (?, ?, NULL, '', '', '', 1, 0, ?, ?, ?, ?)";
      this.#sql.exec(statement, sequence, id, body.length, defaulted, digest, body);
    }
  }

  drop(through: number): boolean {
    const { first } = this.#sql
      .exec<{ first: number | null }>("SELECT min(sequence) AS first FROM events")
      .one();
    const last = Math.min(through, (first ?? through) + ROWS_PER_DROP);
    this.#sql.exec("DELETE FROM events WHERE sequence <= ?", last);
    // The old search index is too large to drop at once, so it shrinks with the rows.
    this.#sql.exec("DELETE FROM search WHERE rowid <= CAST(? AS INTEGER)", last);
    this.#sql.exec("INSERT INTO search (search, rank) VALUES ('merge', 200)");
    return last === through;
  }

  last(): Entry | undefined {
    return this.#sql.exec<Row>(`SELECT ${ENTRY} FROM events ORDER BY sequence DESC LIMIT 1`).toArray()[0];
  }

  isFull(): boolean {
    const { events, bytes } = this.#sql
      .exec<{ events: number; bytes: number }>(
        "SELECT count(*) AS events, total(bytes) AS bytes FROM (SELECT bytes FROM events LIMIT ?)",
        SEAL_AT.events,
      )
      .one();
    return events >= SEAL_AT.events || bytes >= SEAL_AT.characters;
  }

  known(ids: string[], { after, through }: Span): Known[] {
    const rows = this.#sql.exec<Row>(
      `SELECT ${ENTRY} FROM json_each(?) AS wanted CROSS JOIN events ON events.id = wanted.value
       WHERE sequence > ? AND sequence <= ?`,
      JSON.stringify(ids),
      after,
      through,
    );
    return Array.from(rows, knownOf);
  }

  /** Call in the transaction that moves the last rows elsewhere. */
  dropTables(): void {
    this.#sql.exec("DROP TABLE events; DROP TABLE search");
  }

  // No query is left open, since that would keep the table from being dropped.
  protected *pages(span: Span, order: "asc" | "desc"): Generator<Page> {
    let { after, through } = span;
    while (after < through) {
      const [low, high] =
        order === "asc"
          ? [after, Math.min(through, after + ROWS_PER_PAGE)]
          : [Math.max(after, through - ROWS_PER_PAGE), through];
      const rows = this.#sql
        .exec<Row>(
          `SELECT ${ENTRY} FROM events WHERE sequence > ? AND sequence <= ? ORDER BY sequence`,
          low,
          high,
        )
        .toArray();
      if (rows.length < high - low)
        throw new Error(`An event from ${low + 1} to ${high} is missing from the log's storage`);
      yield {
        first: low + 1,
        bodies: rows.map(({ body }) => body),
        digests: () => rows.map(({ digest }) => digest).join(""),
        defaulted: rows.map(({ defaulted }) => defaulted).join(""),
      };
      if (order === "asc") after = high;
      else through = low;
    }
  }
}
