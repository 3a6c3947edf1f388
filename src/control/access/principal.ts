import type { Actor } from "../../events/platform.ts";
import { Problem } from "../../lib/problem.ts";
import type { Permission } from "./roles.ts";

/** Who is calling, and what they may do. */
export interface Principal {
  /** Null for the operator, who reaches every tenant. */
  tenant_uid: string | null;
  role: string;
  permissions: readonly Permission[];
  /** Null for all of them. */
  environments: string[] | null;
  expires_ms: number | null;
  /** The key in use, or the one behind a portal link. Null for ADMIN_TOKEN and its links. */
  key_id: string | null;
  /** When that key expires. No key that this caller creates may last longer. */
  key_expires_ms: number | null;
  actor: Actor;
}

export function reaches(principal: Principal, environment: string | null): boolean {
  return (
    principal.environments === null || (environment !== null && principal.environments.includes(environment))
  );
}

/** For changes that touch every environment at once. */
export function requireAllEnvironments(principal: Principal, action: string): void {
  if (principal.environments !== null) {
    throw new Problem("forbidden", `A key that is limited to some environments cannot ${action}`);
  }
}

export type Grant = Pick<Principal, "permissions" | "environments">;

/** Why `principal` may not hand out this much, or undefined if it may. */
export function exceeds(principal: Principal, grant: Grant): string | undefined {
  const permission = grant.permissions.find((wanted) => !principal.permissions.includes(wanted));
  if (permission) return `the permission ${permission}`;
  if (grant.environments === null)
    return principal.environments === null ? undefined : "access to every environment";
  const environment = grant.environments.find((wanted) => !reaches(principal, wanted));
  return environment && `the environment "${environment}"`;
}
