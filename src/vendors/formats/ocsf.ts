import { isIP } from "node:net";
import { type StoredEvent, severityRank } from "../../events/event.ts";
import { VERSION } from "../../lib/version.ts";
import { activityOf, CLASS_NAMES, type ClassUid, OCSF_VERSION } from "./ocsf-classes.ts";

const SEVERITY_NAMES = ["Informational", "Low", "Medium", "High", "Critical"];
const STATUSES = { unknown: [0, "Unknown"], success: [1, "Success"], failure: [2, "Failure"] } as const;
/** OCSF requires some objects that an event need not describe. */
const UNKNOWN = { name: "unknown" };

function actingUser({ actor_id, actor_label, actor_email }: StoredEvent): object | undefined {
  if (!actor_id && !actor_label && !actor_email) return undefined;
  const email_addr = actor_email && /^[^\s@]+@[^\s@]+$/.test(actor_email) ? actor_email : undefined;
  return { uid: actor_id || undefined, name: actor_label || actor_email || undefined, email_addr };
}

function privileges({ data = {} }: StoredEvent): string[] {
  const named = [data.new_role, data.to, data.role, data.permissions].find((value) => value !== undefined);
  const names = [named].flat().filter((name) => typeof name === "string");
  return names.length > 0 ? names : ["unknown"];
}

function classFields(classUid: ClassUid, event: StoredEvent): object {
  const { resource_id, resource_type, event_type, tenant_id } = event;
  const resource = resource_id ? { uid: resource_id } : undefined;
  switch (classUid) {
    case 3001:
      return { user: resource ?? UNKNOWN };
    case 3002:
      return {
        user: actingUser(event) ?? resource ?? UNKNOWN,
        service: { name: event.project_id || tenant_id },
      };
    case 3004:
      return {
        entity: { ...(resource ?? { name: resource_type || "unknown" }), type: resource_type || undefined },
      };
    case 3005:
      return { user: resource ?? UNKNOWN, privileges: privileges(event) };
    case 3006:
      return { group: resource ?? UNKNOWN };
    case 6003:
      return {
        api: { operation: event_type },
        resources: resource && [{ ...resource, type: resource_type || undefined }],
      };
  }
}

export function toOcsf(event: StoredEvent): object {
  const { event_type, ip_address, user_agent } = event;
  const { class_uid, activity_id, name: activity_name = event_type } = activityOf(event);
  const rank = severityRank(event.severity);
  const [status_id, status] =
    STATUSES[
      event.outcome ??
        (/^login\.(success|failure)/.exec(event_type)?.[1] as "success" | "failure" | undefined) ??
        "unknown"
    ];
  const user = actingUser(event);
  const endpoint = ip_address && isIP(ip_address) ? { ip: ip_address } : undefined;
  const isApi = class_uid === 6003;
  return {
    time: Date.parse(event.occurred_at),
    category_uid: Math.floor(class_uid / 1000),
    category_name: isApi ? "Application Activity" : "Identity & Access Management",
    class_uid,
    class_name: CLASS_NAMES[class_uid],
    activity_id,
    activity_name,
    type_uid: class_uid * 100 + activity_id,
    severity_id: rank + 1,
    severity: SEVERITY_NAMES[rank],
    status_id,
    status,
    message: event.description || event_type,
    metadata: {
      version: OCSF_VERSION,
      product: { name: "Auditwire", vendor_name: "Auditwire", version: VERSION },
      uid: event.id,
      tenant_uid: event.tenant_id,
      event_code: event_type,
      sequence: event.sequence,
      logged_time: Date.parse(event.recorded_at),
    },
    actor: user ? { user } : { app_name: event.source },
    src_endpoint: endpoint ?? (isApi ? UNKNOWN : undefined),
    http_request: user_agent ? { user_agent } : undefined,
    ...classFields(class_uid, event),
    // OCSF's place for the source record. As text it stays exact, and adds no fields to a SIEM's mapping.
    raw_data: JSON.stringify(event),
    unmapped: {
      environment: event.environment,
      category: event.category,
      source: event.source,
      project_id: event.project_id,
      data: event.data,
    },
  };
}
