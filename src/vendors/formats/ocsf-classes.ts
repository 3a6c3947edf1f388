import type { StoredEvent } from "../../events/event.ts";

export const OCSF_VERSION = "1.8.0";
const OTHER_ACTIVITY = 99;

export const CLASS_NAMES = {
  3001: "Account Change",
  3002: "Authentication",
  3004: "Entity Management",
  3005: "User Access Management",
  3006: "Group Management",
  6003: "API Activity",
} as const;

export type ClassUid = keyof typeof CLASS_NAMES;

export interface Activity {
  class_uid: ClassUid;
  activity_id: number;
  /** Absent for "Other", which takes the event's type as its name. */
  name?: string;
}

const MAPPED: [ClassUid, number, string | undefined, string[]][] = [
  [3001, 1, "Create", ["MEMBER_JOINED", "SCIM_USER_PROVISIONED"]],
  [3001, 5, "Disable", ["user.deactivated", "SCIM_USER_DEPROVISIONED"]],
  [3001, 6, "Delete", ["MEMBER_REMOVED"]],
  [
    3001,
    OTHER_ACTIVITY,
    undefined,
    ["MEMBER_INVITED", "COLLABORATOR_INVITED", "COLLABORATOR_UPDATED", "SCIM_USER_UPDATED"],
  ],
  [3002, 1, "Logon", ["SAML_LOGIN", "login.success", "login.failure", "login.failure.repeated"]],
  [3002, 2, "Logoff", ["session.expired"]],
  [3002, 6, "Preauth", ["magic_link.sent", "sso.redirect"]],
  [3004, 3, "Update", ["VERSION_PROMOTED_DEFAULT"]],
  [3004, 11, "Deactivate", ["VERSION_DEACTIVATED", "api_key.expired"]],
  [3004, 12, "Suspend", ["SIEM_WEBHOOK_PAUSED"]],
  [3004, 13, "Resume", ["SIEM_WEBHOOK_RESUMED"]],
  [3004, 9, "Disable", ["SIEM_WEBHOOK_DISABLED"]],
  [
    3005,
    1,
    "Assign Privileges",
    [
      "ROLE_CHANGED",
      "VERTICAL_ROLE_CHANGED",
      "user.role_changed",
      "CUSTOM_ROLE_ASSIGNED",
      "COLLABORATOR_ADDED",
      "COLLABORATOR_ROLE_CHANGED",
    ],
  ],
  [3005, 2, "Revoke Privileges", ["CUSTOM_ROLE_REMOVED", "COLLABORATOR_REMOVED"]],
  [3006, 1, "Assign Privileges", ["TEAM_ROLE_CHANGED"]],
  [3006, 3, "Add User", ["TEAM_MEMBER_ADDED"]],
  [3006, 4, "Remove User", ["TEAM_MEMBER_REMOVED"]],
  [3006, 5, "Delete", ["TEAM_DELETED"]],
  [3006, 6, "Create", ["TEAM_CREATED"]],
  [3006, OTHER_ACTIVITY, undefined, ["TEAM_UPDATED", "SCIM_GROUP_SYNCED"]],
  [6003, OTHER_ACTIVITY, undefined, ["api.request", "api.rate_limited"]],
];

const BY_TYPE = new Map<string, Activity>(
  MAPPED.flatMap(([class_uid, activity_id, name, types]) =>
    types.map((type) => [type, { class_uid, activity_id, name }] as const),
  ),
);

/** Entity Management and API Activity number these four alike. */
const VERBS: [RegExp, number, string][] = [
  [/(^|[^a-z])(created?|generated|uploaded)$/i, 1, "Create"],
  [/(^|[^a-z])(read|viewed|exported|downloaded)$/i, 2, "Read"],
  [/(^|[^a-z])(updated?|changed|edited|synced|rotated|published)$/i, 3, "Update"],
  [/(^|[^a-z])(deleted?|revoked|pruned)$/i, 4, "Delete"],
];

/** A type that is not listed goes by its category, and by the verb that it ends with. */
export function activityOf({ event_type, category }: StoredEvent): Activity {
  const known = BY_TYPE.get(event_type);
  if (known) return known;
  if (category === "authentication") return { class_uid: 3002, activity_id: OTHER_ACTIVITY };
  const [, activity_id = OTHER_ACTIVITY, name] = VERBS.find(([verb]) => verb.test(event_type)) ?? [];
  return { class_uid: category === "api_activity" ? 6003 : 3004, activity_id, name };
}
