import type { AlertKind } from "../../protocol/endpoint.ts";

/** The platform event that records each kind of alert. */
export const ALERT_EVENT_TYPES: Record<AlertKind, string> = {
  delivery_failed: "SIEM_DELIVERY_FAILED",
  stream_failing: "SIEM_WEBHOOK_FAILING",
  stream_disabled: "SIEM_WEBHOOK_DISABLED",
  stream_recovered: "SIEM_WEBHOOK_RECOVERED",
  events_expired: "SIEM_EVENTS_EXPIRED",
  storage_warning: "AUDIT_LOG_STORAGE_WARNING",
  storage_full: "AUDIT_LOG_STORAGE_FULL",
};
