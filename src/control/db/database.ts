import { getTableColumns, type SQL, sql } from "drizzle-orm";
import type { BatchItem } from "drizzle-orm/batch";
import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import type { Env } from "../../protocol/env.ts";

export type Database = DrizzleD1Database;
export type Statement = BatchItem<"sqlite">;

export function database(env: Env): Database {
  return drizzle(env.DB);
}

/** True when the statement before this one in the batch changed a row. D1 has no other conditional transaction. */
export const PREVIOUS_CHANGED: SQL = sql`changes() > 0`;

/** Inserts one row if `condition` holds and no unique index objects, in a single statement. */
export function insertIf<Table extends SQLiteTable>(
  db: Database,
  table: Table,
  row: Table["$inferInsert"],
  condition: SQL = sql`1`,
): Statement {
  const values = Object.entries(getTableColumns(table)).map(([name, column]) =>
    sql.param((row as Record<string, unknown>)[name] ?? null, column),
  );
  return db
    .insert(table)
    .select(sql`SELECT ${sql.join(values, sql`, `)} WHERE ${condition}`)
    .onConflictDoNothing();
}
