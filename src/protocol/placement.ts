import { newId } from "../lib/ids.ts";

export const LOCATIONS = [
  "wnam",
  "enam",
  "sam",
  "weur",
  "eeur",
  "apac",
  "apac-ne",
  "apac-se",
  "oc",
  "afr",
  "me",
] as const;
export const JURISDICTIONS = ["eu", "us", "fedramp"] as const;

export type Location = (typeof LOCATIONS)[number];

/** A tenant's `uid` ends in its location, so that whoever calls one of its objects first knows where it belongs. */
export function newTenantUid(location: Location | null): string {
  return newId("log") + (location ? `_${location}` : "");
}

export function locationOf(tenantUid: string): Location | null {
  return LOCATIONS.find((location) => tenantUid.endsWith(`_${location}`)) ?? null;
}

export function defaultLocation(env: { DEFAULT_LOCATION?: string }): Location | null {
  return LOCATIONS.find((location) => location === env.DEFAULT_LOCATION?.trim().toLowerCase()) ?? null;
}
