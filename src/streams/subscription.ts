import { eq } from "drizzle-orm";
import { database } from "../control/db/database.ts";
import { destinations, tenants } from "../control/db/schema.ts";
import type { Env } from "../protocol/env.ts";
import { enabledEnvironments } from "../vendors/config/resolve.ts";
import type { Subscription } from "./rules/state.ts";

export async function loadSubscription(env: Env, destinationId: string): Promise<Subscription | undefined> {
  const { streaming, streaming_switched_at } = tenants;
  const [subscription] = await database(env)
    .select({ destination: destinations, streaming, streaming_switched_at })
    .from(destinations)
    .innerJoin(tenants, eq(tenants.uid, destinations.tenant_uid))
    .where(eq(destinations.id, destinationId));
  return subscription;
}

/** The environments whose events should wake the Endpoint; `null` stands for platform events. */
export function wakingEnvironments({ destination: { config }, streaming }: Subscription): (string | null)[] {
  if (!streaming) return [];
  return [...enabledEnvironments(config), ...(config.forward_platform_events ? [null] : [])];
}
