import type { AlertKind } from "../streams/protocol.ts";

/** The platform event that records each kind of alert. */
export const ALERT_EVENT_TYPES: Record<AlertKind, string> = {
  delivery_failed: "SIEM_DELIVERY_FAILED",
  stream_failing: "SIEM_WEBHOOK_FAILING",
  stream_disabled: "SIEM_WEBHOOK_DISABLED",
  stream_recovered: "SIEM_WEBHOOK_RECOVERED",
};
