// What the mirrors hold. A copy outlives a deployment, so these shapes are stored data.
import { eq, isNull } from "drizzle-orm";
import type { Env } from "../../protocol/env.ts";
import { database } from "../db/database.ts";
import { type EventTypeRow, eventTypes, type KeyRow, keys, type RoleRow, roles } from "../db/schema.ts";
import { selectDefaults } from "../tenants/catalog.ts";
import { loadOwnSettings, type OwnSettings } from "../tenants/lookup.ts";

export interface Mirrored {
  key: KeyRow;
  /** With its roles, so that a change to one need not reach every key that holds it. */
  tenant: OwnSettings & { roles: RoleRow[] };
  catalog: Pick<EventTypeRow, "type" | "category" | "severity">[];
}

export async function loadMirrored(env: Env, name: string): Promise<Mirrored[keyof Mirrored] | undefined> {
  const db = database(env);
  const id = name.slice(name.indexOf("/") + 1);
  if (name.startsWith("key/")) return (await db.select().from(keys).where(eq(keys.token_hash, id)))[0];
  if (name.startsWith("catalog/")) return selectDefaults(db, isNull(eventTypes.tenant_uid));
  const own = await loadOwnSettings(env, id);
  return own && { ...own, roles: await db.select().from(roles).where(eq(roles.tenant_uid, own.uid)) };
}
