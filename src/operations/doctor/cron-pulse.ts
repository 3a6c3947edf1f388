import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { database } from "../../control/db/database.ts";
import { jobs } from "../../control/db/schema.ts";
import { iso, MINUTE_MS } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";

const JOB = "sweep";
/** It is due each minute, and Cloudflare does not promise every tick. */
const STOPPED_AFTER_MS = 5 * MINUTE_MS;
/** Cloudflare takes up to 15 minutes to start a new trigger. */
const FIRST_RUN_WITHIN_MS = 17 * MINUTE_MS;

export const cronView = z.object({
  state: z.enum(["running", "not_due", "stopped"]).describe("not_due: it has not yet had its first chance"),
  last_run_at: z.iso.datetime().nullable(),
});

export async function recordPulse(env: Env): Promise<void> {
  const started_ms = Date.now();
  await database(env)
    .insert(jobs)
    .values({ name: JOB, started_ms })
    .onConflictDoUpdate({ target: jobs.name, set: { started_ms } });
}

/** `auditwire deploy` and `npm start` say when. After a plain `wrangler deploy`, the last migration has to do. */
async function deployedMs(env: Env): Promise<number> {
  const told = Date.parse(env.DEPLOYED_AT ?? "");
  if (told) return told;
  const [row] = await database(env).all<{ seconds: number | null }>(
    sql`SELECT unixepoch(max(applied_at)) AS seconds FROM d1_migrations`,
  );
  return (row?.seconds ?? 0) * 1000;
}

export async function viewCron(env: Env): Promise<z.output<typeof cronView>> {
  const [job] = await database(env).select().from(jobs).where(eq(jobs.name, JOB));
  const last_run_at = job ? iso(job.started_ms) : null;
  const lastMs = job?.started_ms ?? 0;
  if (Date.now() - lastMs < STOPPED_AFTER_MS) return { state: "running", last_run_at };
  const sinceMs = await deployedMs(env);
  const isEarly = lastMs < sinceMs && Date.now() - sinceMs < FIRST_RUN_WITHIN_MS;
  return { state: isEarly ? "not_due" : "stopped", last_run_at };
}
