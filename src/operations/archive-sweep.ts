import { eq, sql } from "drizzle-orm";
import { OPERATOR_LOG } from "../control/changes/operator-log.ts";
import { database } from "../control/db/database.ts";
import { jobs, tenants } from "../control/db/schema.ts";
import { logError } from "../lib/logger.ts";
import type { Env } from "../protocol/env.ts";
import { logOf } from "../protocol/objects.ts";

const JOB = "archive";
const TENANTS_PER_SWEEP = 200;

/** Wakes each log once after the archive is turned on, since an idle one would not notice by itself. */
export async function startArchives(env: Env): Promise<void> {
  const db = database(env);
  const [job] = await db.select().from(jobs).where(eq(jobs.name, JOB));
  if (!env.ARCHIVE && job) await db.delete(jobs).where(eq(jobs.name, JOB));
  if (!env.ARCHIVE || (job && job.cursor === null)) return;
  const next = await db
    .select({ uid: tenants.uid })
    .from(tenants)
    .where(sql`${tenants.uid} > ${job?.cursor ?? ""}`)
    .orderBy(tenants.uid)
    .limit(TENANTS_PER_SWEEP);
  const uids = [...(job ? [] : [OPERATOR_LOG]), ...next.map(({ uid }) => uid)];
  // One that fails is woken by its next event, or by retention within a month.
  await Promise.all(
    uids.map((uid) =>
      logOf(env, uid)
        .head()
        .catch((error: unknown) => logError("archive_failed", error)),
    ),
  );
  const cursor = next[TENANTS_PER_SWEEP - 1]?.uid ?? null;
  await db
    .insert(jobs)
    .values({ name: JOB, started_ms: Date.now(), cursor })
    .onConflictDoUpdate({ target: jobs.name, set: { cursor } });
}
