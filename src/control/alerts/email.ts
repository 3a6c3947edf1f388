import { and, eq, lte } from "drizzle-orm";
import { BUILT_IN_TYPES } from "../../events/built-in-types.ts";
import { logError } from "../../lib/logger.ts";
import { HOUR_MS, MINUTE_MS } from "../../lib/time.ts";
import { ALERT_EVENT_TYPES } from "../../protocol/alerts.ts";
import type { Env } from "../../protocol/env.ts";
import { database } from "../db/database.ts";
import { type AlertRow, alerts, tenants } from "../db/schema.ts";

const ALERTS_PER_RUN = 20;
/** About three days, which outlasts a daily sending quota. */
const MAX_ATTEMPTS = 80;

function compose(alert: AlertRow, tenant: { id: string; name: string }): { subject: string; text: string } {
  const title = BUILT_IN_TYPES.get(ALERT_EVENT_TYPES[alert.kind])?.label;
  const facts = {
    Tenant: tenant.id,
    Destination: alert.destination_id,
    Kind: alert.kind,
    Time: alert.created_at,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) => (value ? [`${name}: ${value}`] : []));
  return {
    subject: `Audit log alert for ${tenant.name.replace(/\s+/g, " ")}: ${title}`,
    // Plain text only, since the message quotes the receiver.
    text: `${alert.message}\n\n${lines.join("\n")}\n`,
  };
}

/** Sends the alerts that are due, one message to each address, so that a bad address holds up no other. */
export async function emailDueAlerts(env: Env): Promise<void> {
  const { EMAIL: mailer, ALERT_FROM: from } = env;
  if (!mailer || !from) return;
  const db = database(env);
  const due = await db
    .select({ alert: alerts, tenant: { id: tenants.id, name: tenants.name } })
    .from(alerts)
    .innerJoin(tenants, eq(tenants.uid, alerts.tenant_uid))
    .where(lte(alerts.email_due_ms, Date.now()))
    .orderBy(alerts.email_due_ms)
    .limit(ALERTS_PER_RUN);
  for (const { alert, tenant } of due) {
    // Scheduling the retry first also claims the alert against a sweep that runs at the same time.
    const email_attempts = alert.email_attempts + 1;
    const retryMs = Date.now() + Math.min(HOUR_MS, (MINUTE_MS / 2) * 2 ** alert.email_attempts);
    const claim = await db
      .update(alerts)
      .set({ email_attempts, email_due_ms: email_attempts < MAX_ATTEMPTS ? retryMs : null })
      .where(and(eq(alerts.id, alert.id), eq(alerts.email_attempts, alert.email_attempts)));
    if (claim.meta.changes === 0) continue;

    const email_to: string[] = [];
    for (const to of alert.email_to) {
      await mailer.send({ from, to, ...compose(alert, tenant) }).catch((error: unknown) => {
        email_to.push(to);
        logError("email_failed", error, { alert_id: alert.id, attempt: email_attempts });
      });
    }
    await db
      .update(alerts)
      .set(email_to.length > 0 ? { email_to } : { email_to, email_due_ms: null })
      .where(eq(alerts.id, alert.id));
  }
}
