import type { StoredEvent } from "../../events/event.ts";

export function toCloudEvent(event: StoredEvent): object {
  // An attribute cannot be empty or hold control characters. The exact text is in `data`.
  const subject = event.resource_id
    ?.toWellFormed()
    .replace(/[\p{Cc}\p{Noncharacter_Code_Point}]/gu, "\ufffd");
  return {
    specversion: "1.0",
    id: event.id,
    source: `/auditwire/tenants/${encodeURIComponent(event.tenant_id)}`,
    type: event.event_type,
    time: event.occurred_at,
    subject: subject?.trim() || undefined,
    datacontenttype: "application/json",
    data: event,
  };
}
