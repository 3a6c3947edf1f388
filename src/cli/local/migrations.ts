import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Miniflare } from "miniflare";
import { unstable_splitSqlQuery } from "wrangler";

type Database = Awaited<ReturnType<Miniflare["getD1Database"]>>;

/** Applies new migrations in order, and records them where `wrangler d1 migrations` does. */
export async function applyMigrations(db: Database, migrationsDir: string): Promise<void> {
  await db
    .prepare(`CREATE TABLE IF NOT EXISTS d1_migrations (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      name TEXT UNIQUE,
      applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
    )`)
    .run();
  const applied: string[] = (await db.prepare("SELECT name FROM d1_migrations").raw<[string]>()).flat();
  const pending = (await readdir(migrationsDir)).filter(
    (name) => name.endsWith(".sql") && !applied.includes(name),
  );

  for (const name of pending.sort()) {
    const statements = unstable_splitSqlQuery(await readFile(join(migrationsDir, name), "utf8"));
    try {
      // A batch is one transaction: a migration and its record commit together or not at all.
      await db.batch([
        ...statements.map((sql) => db.prepare(sql)),
        db.prepare("INSERT INTO d1_migrations (name) VALUES (?)").bind(name),
      ]);
    } catch (cause) {
      throw new Error(`Migration ${name} failed and was rolled back: ${(cause as Error).message}`, { cause });
    }
  }
}
