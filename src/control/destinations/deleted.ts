import { eq, gt, inArray, lte } from "drizzle-orm";
import { HOUR_MS } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import { flushOutbox, owe } from "../changes/outbox.ts";
import { database } from "../db/database.ts";
import { deletedDestinations, destinations } from "../db/schema.ts";
import { Scope } from "../db/scope.ts";

const FORGOTTEN_PER_RUN = 50;

/** The destinations, deleted ones too, that may have dealt with an event recorded at this time. */
export async function destinationsSince(scope: Scope, recordedMs: number): Promise<string[]> {
  // An Endpoint may hear of its deletion late.
  const where = gt(deletedDestinations.deleted_ms, recordedMs - HOUR_MS);
  const rows = await Promise.all([scope.list(destinations), scope.list(deletedDestinations, { where })]);
  return rows.flat().map(({ id }) => id);
}

export function findDeleted(
  scope: Scope,
  id: string,
): Promise<typeof deletedDestinations.$inferSelect | undefined> {
  return scope.find(deletedDestinations, eq(deletedDestinations.id, id));
}

/** Erases the deleted destinations whose events have all left the log. */
export async function forgetDeleted(env: Env, tenantUid: string, goneThrough: number): Promise<void> {
  const db = database(env);
  const scope = new Scope(db, tenantUid);
  const where = lte(deletedDestinations.last_sequence, goneThrough);
  const ids = (await scope.list(deletedDestinations, { where, limit: FORGOTTEN_PER_RUN })).map(
    ({ id }) => id,
  );
  if (ids.length === 0) return;
  await db.batch([
    scope.delete(deletedDestinations, inArray(deletedDestinations.id, ids)),
    ...ids.map((destination_id) => owe(db, tenantUid, { kind: "sync_destination", destination_id })),
  ]);
  await flushOutbox(env, tenantUid);
}
