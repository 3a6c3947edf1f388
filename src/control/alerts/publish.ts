import { platformDraft, SYSTEM_ACTOR } from "../../events/platform.ts";
import type { Alert } from "../../protocol/alerts.ts";
import { ALERT_EVENT_TYPES } from "../../protocol/alerts.ts";
import type { Env } from "../../protocol/env.ts";
import { flushOutbox, owe } from "../changes/outbox.ts";
import { database, PREVIOUS_CHANGED } from "../db/database.ts";
import { alerts } from "../db/schema.ts";
import { Scope } from "../db/scope.ts";
import { tenantByUid } from "../tenants/lookup.ts";
import { emailAlerts } from "./email.ts";

/** Lists alerts, records them as platform events and e-mails them. Publishing one again does nothing. */
export async function publishAlerts(env: Env, tenantUid: string, raised: Alert[]): Promise<void> {
  const tenant = await tenantByUid(env, tenantUid);
  if (!tenant) return;
  const db = database(env);
  const email_to = env.EMAIL && env.ALERT_FROM ? tenant.alert_emails : [];
  const [first, ...rest] = raised.flatMap((alert) => {
    const { id, kind, destination_id, environment, message, created_at } = alert;
    const record = {
      event_type: ALERT_EVENT_TYPES[kind],
      resource_type: destination_id ? "destination" : "tenant",
      resource_id: destination_id ?? tenant.id,
      description: message,
      data: { alert_id: id, kind, environment },
    };
    const email = { email_to, email_attempts: 0, email_due_ms: email_to.length > 0 ? Date.now() : null };
    const draft = platformDraft(SYSTEM_ACTOR, record, Date.parse(created_at));
    return [
      new Scope(db, tenantUid).insert(alerts, { ...alert, ...email }),
      owe(db, tenantUid, { kind: "record", draft }, PREVIOUS_CHANGED),
    ];
  });
  if (!first) return;
  await db.batch([first, ...rest]);
  await flushOutbox(env, tenantUid);
  if (email_to.length > 0) await emailAlerts(env, tenant);
}
