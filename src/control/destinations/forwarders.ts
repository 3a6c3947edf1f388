import { type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { Caller } from "../access/caller.ts";
import { database } from "../db/database.ts";
import { type DestinationRow, destinations, pastForwarders } from "../db/schema.ts";
import type { Scope } from "../db/scope.ts";

/** Call it before a destination is changed or deleted: what its receiver has said outlasts the setting. */
export async function rememberForwarding({ env, scope }: Caller, row: DestinationRow): Promise<void> {
  if (row.config.forward_platform_events)
    await database(env).batch([scope.insert(pastForwarders, { id: row.id })]);
}

/** Those of these destinations that forward platform events, or ever have. */
export async function forwardersAmong(scope: Scope, ids: string[]): Promise<Set<string>> {
  const among = (id: SQLiteColumn): SQL =>
    sql`${id} IN (SELECT value FROM json_each(${JSON.stringify(ids)}))`;
  // In this order, so that one which stops forwarding meanwhile is found by the second.
  const present = await scope.list(destinations, { where: among(destinations.id) });
  const past = await scope.list(pastForwarders, { where: among(pastForwarders.id) });
  return new Set(
    [...present.filter(({ config }) => config.forward_platform_events), ...past].map(({ id }) => id),
  );
}
