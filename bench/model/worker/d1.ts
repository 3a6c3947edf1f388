import { checkRow } from "./rows.ts";
import { counts, delay, roundTrip, settings } from "./state.ts";

/** D1's own limit on a query. */
const HANG_MS = 30_000;
const POLL_MS = 50;

async function query<Result>(run: () => Promise<Result>): Promise<Result> {
  counts.d1_queries++;
  const { d1, d1_ms } = settings;
  return roundTrip(d1_ms, async () => {
    if (d1 === "up") return run();
    const untilMs = Date.now() + HANG_MS;
    while (settings.d1 === "hanging" && Date.now() < untilMs) await delay(POLL_MS);
    throw new Error("D1_ERROR: Network connection lost.");
  });
}

class Statement {
  readonly real: D1PreparedStatement;

  constructor(real: D1PreparedStatement) {
    this.real = real;
  }

  bind(...values: unknown[]): Statement {
    checkRow(values);
    return new Statement(this.real.bind(...values));
  }

  all(): Promise<unknown> {
    return query(() => this.real.all());
  }

  run(): Promise<unknown> {
    return query(() => this.real.run());
  }

  raw(): Promise<unknown> {
    return query(() => this.real.raw());
  }

  first(column?: string): Promise<unknown> {
    return query(() => (column === undefined ? this.real.first() : this.real.first(column)));
  }
}

export function modelledDatabase(real: D1Database): object {
  return {
    prepare: (sql: string): Statement => new Statement(real.prepare(sql)),
    batch: (statements: Statement[]): Promise<unknown> =>
      query(() => real.batch(statements.map((statement) => statement.real))),
  };
}
