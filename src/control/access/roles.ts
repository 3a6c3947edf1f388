export const PERMISSIONS = [
  "write_events",
  "view_audit_logs",
  "manage_webhooks",
  "manage_access",
  "manage_settings",
] as const;

export type Permission = (typeof PERMISSIONS)[number];

export const BUILT_IN_ROLES: ReadonlyMap<string, readonly Permission[]> = new Map<
  string,
  readonly Permission[]
>([
  ["owner", PERMISSIONS],
  ["admin", PERMISSIONS.filter((permission) => permission !== "write_events")],
  ["viewer", ["view_audit_logs"]],
  ["writer", ["write_events"]],
]);

/** Any one of these lets a caller see a tenant's name, settings and environments. */
export const ANY_READER: Permission[] = PERMISSIONS.filter((permission) => permission !== "write_events");
