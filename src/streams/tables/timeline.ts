import type { Range } from "../../protocol/log.ts";
import type { Selection } from "../rules/selection.ts";

/** A run of the log that is not meant for a stream. It is open until `through` is known. */
export type Gap = { after: number; through: number | null; reason: string };

/** What each stream did with the events that it did not send, kept by range instead of by event. */
export class Timeline {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  addGap(environment: string, { after, through, reason }: Gap): void {
    this.#sql.exec("INSERT INTO gaps VALUES (?, ?, ?, ?)", environment, after, through, reason);
  }

  closeGap(environment: string, through: number): void {
    this.#sql.exec(
      "UPDATE gaps SET through = max(after, ?) WHERE environment = ? AND through IS NULL",
      through,
      environment,
    );
  }

  gapsPast(environment: string, position: number): Gap[] {
    return this.#sql
      .exec<Gap>(
        `SELECT after, through, reason FROM gaps
         WHERE environment = ? AND (through IS NULL OR through > max(after, ?)) ORDER BY after, rowid`,
        environment,
        position,
      )
      .toArray();
  }

  gapAt(environment: string, sequence: number): Gap | undefined {
    return this.gapsPast(environment, sequence - 1).find(({ after }) => after < sequence);
  }

  /** The runs after `position` that are meant for the stream. The last is open-ended unless a gap is open. */
  rangesPast(environment: string, position: number): Range[] {
    const ranges: Range[] = [];
    let after = position;
    for (const gap of this.gapsPast(environment, position)) {
      if (gap.after > after) ranges.push({ after, through: gap.after });
      if (gap.through === null) return ranges;
      after = Math.max(after, gap.through);
    }
    return [...ranges, { after }];
  }

  /** Notes the filters that apply from `after` on, if they differ from those before. */
  select(environment: string, after: number, selection: Selection): void {
    const text = JSON.stringify(selection);
    if (text === JSON.stringify(this.selectionAt(environment, after + 1))) return;
    this.#sql.exec("INSERT OR REPLACE INTO selections VALUES (?, ?, ?)", environment, after, text);
  }

  selectionAt(environment: string, sequence: number): Selection | undefined {
    const [row] = this.#sql.exec<{ selection: string }>(
      "SELECT selection FROM selections WHERE environment = ? AND after < ? ORDER BY after DESC LIMIT 1",
      environment,
      sequence,
    );
    return row && (JSON.parse(row.selection) as Selection);
  }
}
