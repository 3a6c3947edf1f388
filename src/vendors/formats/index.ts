import type { StoredEvent } from "../../events/event.ts";
import { iso } from "../../lib/time.ts";
import { toCloudEvent } from "./cloudevents.ts";
import { toOcsf } from "./ocsf.ts";

export const FORMATS = ["json", "envelope", "cloudevents", "ocsf"] as const;

export type Format = (typeof FORMATS)[number];

/** One event in a format. Each holds the whole stored event, so that a receiver's copy can be verified. */
export function shape(format: Format, event: StoredEvent, destinationId: string, nowMs: number): object {
  switch (format) {
    case "json":
      return event;
    case "envelope":
      return { event, webhook_id: destinationId, timestamp: iso(nowMs) };
    case "cloudevents":
      return toCloudEvent(event);
    case "ocsf":
      return toOcsf(event);
  }
}
