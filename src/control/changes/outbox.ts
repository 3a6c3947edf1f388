import { eq, inArray, lte, type SQL, sql } from "drizzle-orm";
import { logError } from "../../lib/logger.ts";
import { passingFault } from "../../lib/problem.ts";
import { MINUTE_MS } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import { MIRRORS } from "../../protocol/mirror.ts";
import { endpointOf, logOf, mirrorOf } from "../../protocol/objects.ts";
import { type Database, database, insertIf, PREVIOUS_CHANGED, type Statement } from "../db/database.ts";
import { deletedDestinations, destinations, keys, outbox } from "../db/schema.ts";
import { targetOf, type Work } from "./work.ts";

/** Below D1's limit of 100 bound values. */
const ROWS_PER_ROUND = 90;
const MAX_ROUNDS = 20;
const TENANTS_PER_SWEEP = 50;

export function owe(db: Database, tenantUid: string, work: Work, condition?: SQL): Statement {
  return insertIf(db, outbox, { tenant_uid: tenantUid, work, due_ms: Date.now() }, condition);
}

/** Owes each of a tenant's Endpoints a sync, if the statement before it changed a row. */
export function oweAllDestinations(db: Database, tenantUid: string): Statement {
  return db.insert(outbox).select(sql`
    SELECT NULL, tenant_uid, json_object('kind', 'sync_destination', 'destination_id', id), ${Date.now()}
    FROM (SELECT id, tenant_uid FROM ${destinations} UNION ALL SELECT id, tenant_uid FROM ${deletedDestinations})
    WHERE tenant_uid = ${tenantUid} AND ${PREVIOUS_CHANGED}`);
}

/** Owes the mirror of each of a tenant's keys a refresh. */
export function oweAllKeys(db: Database, tenantUid: string): Statement {
  return db.insert(outbox).select(sql`
    SELECT NULL, tenant_uid, json_object('kind', 'refresh_mirror', 'name', ${MIRRORS.key("")} || token_hash), ${Date.now()}
    FROM ${keys} WHERE tenant_uid = ${tenantUid}`);
}

async function perform(env: Env, { id, tenant_uid, work }: typeof outbox.$inferSelect): Promise<void> {
  switch (work.kind) {
    case "record":
      if ((await logOf(env, tenant_uid).append({ drafts: [work.draft] })).kind === "restoring")
        throw passingFault("The log is being restored");
      return;
    case "sync_destination":
      return endpointOf(env, work.destination_id, tenant_uid).sync();
    case "command":
      return endpointOf(env, work.destination_id).command(id, work.command);
    case "erase_log":
      return logOf(env, tenant_uid).erase();
    case "refresh_mirror":
      return mirrorOf(env, work.name).refresh();
  }
}

/** Carries out a tenant's rows, in order for each object. Returns the targets that could not be reached. */
export async function flushOutbox(env: Env, tenantUid: string): Promise<Set<string>> {
  const db = database(env);
  const stuck = new Set<string>();
  let after = 0;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const rows = await db
      .select()
      .from(outbox)
      .where(sql`${outbox.tenant_uid} = ${tenantUid} AND ${outbox.id} > ${after}`)
      .orderBy(outbox.id)
      .limit(ROWS_PER_ROUND);
    const done: number[] = [];
    for (const row of rows) {
      after = row.id;
      const target = targetOf(row.work) ?? tenantUid;
      if (stuck.has(target)) continue;
      try {
        await perform(env, row);
        done.push(row.id);
      } catch (error) {
        stuck.add(target);
        logError("outbox_failed", error, { tenant_uid: tenantUid, work: row.work.kind });
      }
    }
    if (done.length > 0) await db.delete(outbox).where(inArray(outbox.id, done));
    if (rows.length < ROWS_PER_ROUND) break;
  }
  stuck.delete(tenantUid);
  return stuck;
}

/** Finishes what requests left undone. With an empty outbox it wakes no tenant. */
export async function sweepOutbox(env: Env): Promise<void> {
  const db = database(env);
  const waiting = await db
    .select({ tenantUid: outbox.tenant_uid })
    .from(outbox)
    .where(lte(outbox.due_ms, Date.now()))
    .groupBy(outbox.tenant_uid)
    .orderBy(sql`min(${outbox.due_ms})`)
    .limit(TENANTS_PER_SWEEP);
  for (const { tenantUid } of waiting) {
    // To the back of the line first, so that a tenant which keeps failing cannot crowd out the others.
    await db
      .update(outbox)
      .set({ due_ms: Date.now() + MINUTE_MS / 2 })
      .where(eq(outbox.tenant_uid, tenantUid));
    await flushOutbox(env, tenantUid);
  }
}
