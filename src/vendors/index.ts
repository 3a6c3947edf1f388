import { http } from "./http.ts";
import type { Vendor } from "./vendor.ts";

const VENDORS = { http } satisfies Record<string, Vendor>;

export type DestinationType = keyof typeof VENDORS;

export const DESTINATION_TYPES = Object.keys(VENDORS) as [DestinationType, ...DestinationType[]];

export function vendorOf(type: DestinationType): Vendor {
  return VENDORS[type];
}

export function inferType(url: string): DestinationType {
  const parsed = URL.parse(url);
  return DESTINATION_TYPES.find((type) => parsed && vendorOf(type).recognises(parsed)) ?? "http";
}
