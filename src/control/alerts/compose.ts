import { BUILT_IN_TYPES } from "../../events/built-in-types.ts";
import { ALERT_EVENT_TYPES, type AlertKind } from "../../protocol/alerts.ts";
import type { AlertRow } from "../db/schema.ts";

const MAX_SHOWN = 50;

interface Named {
  id: string;
  name: string;
}

export function titleOf(kind: AlertKind): string {
  return BUILT_IN_TYPES.get(ALERT_EVENT_TYPES[kind])?.label ?? kind;
}

function describe(alert: AlertRow, tenant: Named): string {
  const facts = {
    Tenant: tenant.id,
    Destination: alert.destination_id,
    Kind: alert.kind,
    Time: alert.created_at,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) => (value ? [`${name}: ${value}`] : []));
  return `${alert.message}\n\n${lines.join("\n")}\n`;
}

/** One message for some alerts, which come newest first. Plain text only, since they quote the receiver. */
export function compose(alerts: AlertRow[], tenant: Named): { subject: string; text: string } {
  // Only the latest of a kind for each stream, so that a noisy stream cannot bury another's outage.
  const alike = Map.groupBy(alerts, (alert) => `${alert.kind} ${alert.destination_id} ${alert.environment}`);
  const shown = [...alike.values()].flatMap((group) => group.slice(0, 1)).slice(0, MAX_SHOWN);
  const titles = new Set(alerts.map(({ kind }) => titleOf(kind)));
  const parts = shown.map((alert) => describe(alert, tenant));
  if (shown.length < alerts.length)
    parts.push(
      `Earlier alerts not shown here: ${alerts.length - shown.length}. The console lists them all.\n`,
    );
  return {
    subject: `Audit log alert for ${tenant.name.replace(/\s+/g, " ")}: ${[...titles].join(", ")}`,
    text: parts.join("\n----\n\n"),
  };
}
