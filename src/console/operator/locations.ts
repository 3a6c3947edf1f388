import type { Tenant } from "../../client/api-types.ts";

export const LOCATION_NAMES: Record<NonNullable<Tenant["location"]>, string> = {
  wnam: "Western North America",
  enam: "Eastern North America",
  sam: "South America",
  weur: "Western Europe",
  eeur: "Eastern Europe",
  apac: "Asia-Pacific",
  "apac-ne": "Northeast Asia-Pacific",
  "apac-se": "Southeast Asia-Pacific",
  oc: "Oceania",
  afr: "Africa",
  me: "Middle East",
};

export function locationName({ location }: Tenant): string {
  return location ? LOCATION_NAMES[location] : "Automatic";
}
