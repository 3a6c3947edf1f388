import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Caller, Tenant } from "../client/api-types.ts";

export type Permission = Caller["permissions"][number];

export function may(me: Caller, permission: Permission): boolean {
  return me.permissions.includes(permission);
}

/** Also needs access to every environment. */
export function mayForAll(me: Caller, permission: Permission): boolean {
  return may(me, permission) && me.environments === null;
}

/** The tenant in view, and what the caller may do there. */
export interface Workspace {
  me: Caller;
  tenant: Tenant;
  environments: string[];
  /** The start of the tenant's API paths, and of its pages. */
  api: string;
  home: string;
  can(permission: Permission): boolean;
  /** Also needs access to every environment. */
  canForAll(permission: Permission): boolean;
  labelOf(eventType: string): string;
  reload(): void;
}

export const WorkspaceContext = createContext<Workspace | undefined>(undefined);

export function useWorkspace(): Workspace {
  const workspace = useContext(WorkspaceContext);
  if (!workspace) throw new Error("This page needs a tenant");
  return workspace;
}

export const BRAND = { name: "", logo: "", accent: "", ...document.documentElement.dataset };
