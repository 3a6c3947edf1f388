import { and, eq, inArray, lt, lte } from "drizzle-orm";
import { type Database, database } from "../../control/db/database.ts";
import {
  alerts,
  deletedDestinations,
  destinations,
  jobs,
  type TenantRow,
  tenants,
} from "../../control/db/schema.ts";
import { logError } from "../../lib/logger.ts";
import { DAY_MS, iso, SECOND_MS } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import { pruneTenant } from "./tenant.ts";

const JOB = "retention";
const ALERTS_KEPT_MS = 90 * DAY_MS;
// Sized for one invocation's 1,000 D1 queries and its minute. The next sweep carries on.
const TENANTS_PER_ROUND = 20;
const MAX_ROUNDS = 50;
const MAX_DURATION_MS = 45 * SECOND_MS;

export async function beginRetention(env: Env, started_ms: number): Promise<void> {
  await database(env)
    .insert(jobs)
    .values({ name: JOB, started_ms })
    .onConflictDoUpdate({ target: jobs.name, set: { started_ms } });
}

/** Claims tenants by putting them off until the next run, which is also what becomes of one that fails. */
function claimDue(db: Database, runMs: number): Promise<TenantRow[]> {
  const due = db
    .select({ uid: tenants.uid })
    .from(tenants)
    .where(lte(tenants.prune_due_ms, runMs))
    .orderBy(tenants.prune_due_ms)
    .limit(TENANTS_PER_ROUND);
  return db
    .update(tenants)
    .set({ prune_due_ms: runMs + 1 })
    .where(inArray(tenants.uid, due))
    .returning();
}

async function pruneRound(env: Env, db: Database, claimed: TenantRow[], runMs: number): Promise<void> {
  const uids = claimed.map(({ uid }) => uid);
  const unheld = claimed.filter(({ legal_hold }) => !legal_hold).map(({ uid }) => uid);
  const [live, deleted] = await Promise.all(
    [destinations, deletedDestinations].map((table) =>
      db.select({ id: table.id, uid: table.tenant_uid }).from(table).where(inArray(table.tenant_uid, uids)),
    ),
  );
  const updates = await Promise.all(
    claimed.map(async (tenant) => {
      try {
        const own = (rows: typeof live = []): string[] =>
          rows.filter(({ uid }) => uid === tenant.uid).map(({ id }) => id);
        const prune_due_ms = await pruneTenant(
          env,
          tenant,
          { live: own(live), deleted: own(deleted) },
          runMs,
        );
        // If retention has changed meanwhile, the tenant stays due.
        return [
          { prune_due_ms, where: and(eq(tenants.uid, tenant.uid), eq(tenants.version, tenant.version)) },
        ];
      } catch (error) {
        logError("retention_failed", error, { tenant_id: tenant.id });
        return [];
      }
    }),
  );
  await db.batch([
    db
      .delete(alerts)
      .where(and(inArray(alerts.tenant_uid, unheld), lt(alerts.created_at, iso(runMs - ALERTS_KEPT_MS)))),
    ...updates.flat().map(({ prune_due_ms, where }) => db.update(tenants).set({ prune_due_ms }).where(where)),
  ]);
}

/** Prunes the tenants that the day's run has yet to reach. Between runs it reads one row and wakes nobody. */
export async function continueRetention(env: Env): Promise<void> {
  const db = database(env);
  const [job] = await db.select().from(jobs).where(eq(jobs.name, JOB));
  const untilMs = Date.now() + MAX_DURATION_MS;
  for (let round = 0; job && round < MAX_ROUNDS && Date.now() < untilMs; round++) {
    const claimed = await claimDue(db, job.started_ms);
    if (claimed.length === 0) {
      await db.delete(jobs).where(and(eq(jobs.name, JOB), eq(jobs.started_ms, job.started_ms)));
      return;
    }
    await pruneRound(env, db, claimed, job.started_ms);
  }
}
