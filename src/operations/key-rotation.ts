import { and, eq, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { owe } from "../control/changes/outbox.ts";
import { database, PREVIOUS_CHANGED } from "../control/db/database.ts";
import { checkpointKeys, destinations, outbox } from "../control/db/schema.ts";
import { ciphertextPrefixes, decrypt, encrypt } from "../control/encryption.ts";
import { CHECKPOINT_KEY_OWNER } from "../log/signer.ts";
import type { Env } from "../protocol/env.ts";

const DESTINATIONS_PER_SWEEP = 50;

function isUnder(sealed: SQLiteColumn, prefix: string): SQL {
  return sql`instr(${sealed}, ${prefix}) = 1`;
}

/** While ENCRYPTION_KEY_NEXT is set, moves some stored secrets to it. The outbox takes them on to the Endpoints. */
export async function rotateEncryptionKey(env: Env): Promise<void> {
  const { current, next } = await ciphertextPrefixes(env);
  if (!current || !next || current === next) return;
  const db = database(env);
  const reencrypt = async (owner: string, sealed: string): Promise<string> =>
    encrypt(env, owner, await decrypt(env, owner, sealed));

  for (const { id, sealed } of await db
    .select()
    .from(checkpointKeys)
    .where(isUnder(checkpointKeys.sealed, current))) {
    await db
      .update(checkpointKeys)
      .set({ sealed: await reencrypt(CHECKPOINT_KEY_OWNER, sealed) })
      .where(eq(checkpointKeys.id, id));
  }
  const rows = await db
    .select()
    .from(destinations)
    .where(isUnder(destinations.sealed, current))
    .limit(DESTINATIONS_PER_SWEEP);
  for (const { id, tenant_uid, sealed, version } of rows) {
    // If a tenant has edited it meanwhile, that edit was encrypted with the next key already.
    const unchanged = and(eq(destinations.id, id), eq(destinations.version, version));
    await db.batch([
      db
        .update(destinations)
        .set({ sealed: await reencrypt(id, sealed) })
        .where(unchanged),
      owe(db, tenant_uid, { kind: "sync_destination", destination_id: id }, PREVIOUS_CHANGED),
    ]);
  }
}

/** How many secrets, in D1 or in an Endpoint's copy, may still need the old key. */
export async function countUnrotated(env: Env, nextPrefix: string): Promise<number> {
  const db = database(env);
  const counts = await Promise.all([
    db.$count(checkpointKeys, sql`NOT ${isUnder(checkpointKeys.sealed, nextPrefix)}`),
    db.$count(destinations, sql`NOT ${isUnder(destinations.sealed, nextPrefix)}`),
    db.$count(outbox, sql`${outbox.work} ->> 'kind' = 'sync_destination'`),
  ]);
  return counts.reduce((sum, count) => sum + count, 0);
}
