import { eq } from "drizzle-orm";
import { database } from "../control/db/database.ts";
import { deletedDestinations, destinations, tenants } from "../control/db/schema.ts";
import type { Env } from "../protocol/env.ts";
import { enabledEnvironments } from "../vendors/config/resolve.ts";
import type { Subscription } from "./rules/state.ts";

/** A deleted destination keeps its `last` settings, less the secrets, for as long as D1 remembers it. */
export async function loadSubscription(
  env: Env,
  destinationId: string,
  last: Subscription | undefined,
): Promise<Subscription | undefined> {
  const { streaming, streaming_switched_at } = tenants;
  const [subscription] = await database(env)
    .select({ destination: destinations, streaming, streaming_switched_at })
    .from(destinations)
    .innerJoin(tenants, eq(tenants.uid, destinations.tenant_uid))
    .where(eq(destinations.id, destinationId));
  if (subscription || !last) return subscription;
  const [deleted] = await database(env)
    .select()
    .from(deletedDestinations)
    .where(eq(deletedDestinations.id, destinationId));
  if (!deleted || last.deleted) return deleted && last;
  return {
    destination: { ...last.destination, sealed: "", version: last.destination.version + 1 },
    streaming: false,
    streaming_switched_at: deleted.last_sequence,
    deleted: true,
  };
}

/** The environments whose events should wake the Endpoint; `null` stands for platform events. */
export function wakingEnvironments({ destination: { config }, streaming }: Subscription): (string | null)[] {
  if (!streaming) return [];
  return [...enabledEnvironments(config), ...(config.forward_platform_events ? [null] : [])];
}
