import { and, desc, eq, isNotNull, lte, or, type SQL, sql } from "drizzle-orm";
import { logError } from "../../lib/logger.ts";
import { HOUR_MS, MINUTE_MS } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import { spend } from "../allowances.ts";
import { database } from "../db/database.ts";
import { type AlertRow, alerts, type TenantRow, tenants } from "../db/schema.ts";
import { Scope } from "../db/scope.ts";
import { compose } from "./compose.ts";

const TENANTS_PER_SWEEP = 25;
const ALERTS_PER_ROUND = 500;
/** As many as a tenant can have. Alerts from before and after a change of addresses may name more. */
const ADDRESSES_PER_ROUND = 20;
/** A round costs at least this many messages, or one inbox could be sent the whole allowance. */
const LEAST_COST = 4;
/** About three days, which outlasts a daily sending quota. */
const MAX_ATTEMPTS = 80;

function addressesOf(rows: AlertRow[]): string[] {
  return [...new Set(rows.flatMap(({ email_to }) => email_to))];
}

function among(rows: AlertRow[]): SQL {
  return sql`${alerts.id} IN (SELECT value FROM json_each(${JSON.stringify(rows.map(({ id }) => id))}))`;
}

/** The newest alerts, as far as their addresses fit in a round. */
function firstRound(waiting: AlertRow[]): AlertRow[] {
  const addresses = new Set<string>();
  return waiting.filter(({ email_to }, at) => {
    for (const address of email_to) addresses.add(address);
    return at === 0 || addresses.size <= ADDRESSES_PER_ROUND;
  });
}

/** Scheduling the retry first also claims the alerts against a round that runs at the same time. */
function nextAttempt(nowMs: number): { email_attempts: SQL; email_due_ms: SQL } {
  const waitMs = sql`min(${HOUR_MS}, ${MINUTE_MS / 2} * (1 << min(${alerts.email_attempts}, 20)))`;
  return {
    email_attempts: sql`${alerts.email_attempts} + 1`,
    email_due_ms: sql`CASE WHEN ${alerts.email_attempts} + 1 < ${MAX_ATTEMPTS} THEN ${nowMs} + ${waitMs} END`,
  };
}

/**
 * One round: each address gets one message with all that waits for it, so that a bad address holds up no other.
 * Past the tenant's allowance, alerts are put off and not dropped.
 */
export async function emailAlerts(env: Env, tenant: Pick<TenantRow, "uid" | "id" | "name">): Promise<void> {
  const { EMAIL: mailer, ALERT_FROM: from } = env;
  if (!mailer || !from) return;
  const db = database(env);
  const scope = new Scope(db, tenant.uid);
  const nowMs = Date.now();
  const due = lte(alerts.email_due_ms, nowMs);
  // Those that were put off join any round, or retries to a bad address could keep taking their turn.
  const waiting = and(isNotNull(alerts.email_due_ms), or(due, eq(alerts.email_attempts, 0)));
  const round = firstRound(
    await scope.list(alerts, { where: waiting, orderBy: desc(alerts.id), limit: ALERTS_PER_ROUND }),
  );
  if (round.length === 0) return;

  const cost = Math.max(addressesOf(round).length, LEAST_COST);
  const enoughAtMs = await spend(env, tenant.uid, "alert_emails", cost);
  if (enoughAtMs !== undefined) {
    await db.batch([scope.update(alerts, { email_due_ms: enoughAtMs }, due)]);
    return;
  }
  const claimed = await db
    .update(alerts)
    .set(nextAttempt(nowMs))
    .where(and(among(round), waiting))
    .returning();
  if (claimed.length === 0) {
    await spend(env, tenant.uid, "alert_emails", -cost);
    return;
  }

  claimed.sort((a, b) => (a.id < b.id ? 1 : -1));
  const missed: string[] = [];
  for (const to of addressesOf(claimed)) {
    const own = claimed.filter(({ email_to }) => email_to.includes(to));
    await mailer.send({ from, to, ...compose(own, tenant) }).catch((error: unknown) => {
      missed.push(to);
      logError("email_failed", error, { alert_id: own[0]?.id, attempt: own[0]?.email_attempts });
    });
  }
  const stillOwed = ({ email_to }: AlertRow): string[] => email_to.filter((to) => missed.includes(to));
  for (const rows of Map.groupBy(claimed, (row) => stillOwed(row).join()).values()) {
    const email_to = stillOwed(rows[0] as AlertRow);
    const values = email_to.length > 0 ? { email_to } : { email_to, email_due_ms: null };
    await db.batch([scope.update(alerts, values, among(rows))]);
  }
}

/** A round for each tenant that has waited longest, so that no tenant's backlog crowds out another's. */
export async function emailDueAlerts(env: Env): Promise<void> {
  if (!env.EMAIL || !env.ALERT_FROM) return;
  const waiting = await database(env)
    .select({ uid: tenants.uid, id: tenants.id, name: tenants.name })
    .from(alerts)
    .innerJoin(tenants, eq(tenants.uid, alerts.tenant_uid))
    .where(lte(alerts.email_due_ms, Date.now()))
    .groupBy(alerts.tenant_uid)
    .orderBy(sql`min(${alerts.email_due_ms})`)
    .limit(TENANTS_PER_SWEEP);
  for (const tenant of waiting) {
    await emailAlerts(env, tenant).catch((error: unknown) =>
      logError("email_failed", error, { tenant_uid: tenant.uid }),
    );
  }
}
