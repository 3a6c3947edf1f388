import { eq, sql } from "drizzle-orm";
import type { Trouble } from "../../protocol/endpoint.ts";
import type { Env } from "../../protocol/env.ts";
import { database, insertIf } from "../db/database.ts";
import { destinations, troubledStreams } from "../db/schema.ts";

/** Endpoints list themselves, so that finding the streams in trouble wakes no other. */
export async function listOwnTroubles(
  env: Env,
  destination_id: string,
  troubles: Record<string, Trouble>,
): Promise<void> {
  const db = database(env);
  const exists = sql`EXISTS (SELECT 1 FROM ${destinations} WHERE id = ${destination_id})`;
  await db.batch([
    db.delete(troubledStreams).where(eq(troubledStreams.destination_id, destination_id)),
    ...Object.entries(troubles).map(([environment, trouble]) =>
      insertIf(db, troubledStreams, { destination_id, environment, trouble }, exists),
    ),
  ]);
}
