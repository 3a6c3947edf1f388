import { count, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import { database } from "../control/db/database.ts";
import { destinations, tenants, troubledStreams } from "../control/db/schema.ts";
import { logError } from "../lib/logger.ts";
import { TROUBLES, type Trouble } from "../protocol/endpoint.ts";
import type { Env } from "../protocol/env.ts";
import { endpointOf } from "../protocol/objects.ts";
import { streamView } from "../protocol/views.ts";

export const troubledStreamView = z
  .object({
    tenant_id: z.string(),
    destination_id: z.string(),
    destination_name: z.string(),
    environment: z.string(),
    trouble: z
      .enum(TROUBLES)
      .describe(
        "lagging: its oldest event has waited a minute longer than its batching allows. failed_events: it keeps up, but some events stand as failed",
      ),
    lag_seconds: z
      .number()
      .nullable()
      .describe("How long that event has waited. null if the stream could not be asked"),
    ...streamView.partial().shape,
  })
  .meta({ id: "TroubledStream" });

export type TroubledStream = z.output<typeof troubledStreamView>;

export function keyOf({
  destination_id,
  environment,
}: Pick<TroubledStream, "destination_id" | "environment">): string {
  return `${destination_id}/${environment}`;
}

export async function countTroubles(env: Env): Promise<Map<Trouble, number>> {
  const { trouble } = troubledStreams;
  const rows = await database(env)
    .select({ trouble, streams: count() })
    .from(troubledStreams)
    .groupBy(trouble);
  return new Map(rows.map((row) => [row.trouble, row.streams]));
}

/** The listed streams after `afterKey`, each with its figures of this moment. */
export async function troubledStreamsAfter(
  env: Env,
  afterKey: string,
  limit: number,
): Promise<TroubledStream[]> {
  const { destination_id, environment, trouble } = troubledStreams;
  const rows = await database(env)
    .select({
      tenant_id: tenants.id,
      destination_id,
      destination_name: sql<string>`${destinations.config} ->> 'name'`,
      environment,
      trouble,
    })
    .from(troubledStreams)
    .innerJoin(destinations, eq(destinations.id, destination_id))
    .innerJoin(tenants, eq(tenants.uid, destinations.tenant_uid))
    .where(gt(sql`${destination_id} || '/' || ${environment}`, afterKey))
    .orderBy(destination_id, environment)
    .limit(limit);
  return Promise.all(
    rows.map(async (row) => {
      const figures = await endpointOf(env, row.destination_id)
        .figures(row.environment)
        .catch((error: unknown) =>
          logError("streams_unreadable", error, { destination_id: row.destination_id }),
        );
      return { ...row, lag_seconds: null, ...figures };
    }),
  );
}
