import { isIP } from "node:net";
import { type Category, type StoredEvent, severityRank } from "../../events/event.ts";
import { asText, messageOf, renamed, searchable } from "../fields.ts";
import type { Format } from "./index.ts";

const ECS_VERSION = "9.4.0";
const CATEGORIES: Record<Category, string> = {
  authentication: "authentication",
  audit: "configuration",
  api_activity: "api",
  data_access: "database",
  infrastructure: "host",
};

function ecsFields(event: StoredEvent): object {
  const { actor_id, actor_label, actor_email, ip_address = "", user_agent } = event;
  const hasUser = actor_id || actor_label || actor_email;
  return {
    ecs: { version: ECS_VERSION },
    organization: { id: event.tenant_id },
    user: hasUser ? { id: actor_id, name: actor_label, email: actor_email } : undefined,
    // The `ip` type refuses a document for anything but a plain address.
    source: isIP(ip_address) && !ip_address.includes("%") ? { ip: ip_address } : undefined,
    user_agent: user_agent ? { original: user_agent } : undefined,
  };
}

/** An event as an Elastic Common Schema document. `data` is text, so that its keys add no mappings. */
export function toEcs(shaped: object, event: StoredEvent, format: Format | null): object {
  const fields = searchable(shaped, event, asText);
  const common = {
    "@timestamp": event.occurred_at,
    message: messageOf(event),
    event: {
      id: event.id,
      kind: "event",
      action: event.event_type,
      category: [CATEGORIES[event.category]],
      type: ["info"],
      outcome: event.outcome ?? "unknown",
      severity: severityRank(event.severity) + 1,
      sequence: event.sequence,
      created: event.recorded_at,
      provider: "auditwire",
      original: JSON.stringify(event),
    },
  };
  // OCSF has a `user` of its own, and an envelope's `event` would clash with that of ECS.
  if (format === "ocsf") return { ...fields, ...common };
  const own = format === "envelope" ? { envelope: fields } : renamed(fields, ["source"]);
  return { ...own, ...common, ...searchable(ecsFields(event), event, asText) };
}
