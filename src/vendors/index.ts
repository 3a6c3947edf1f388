import { axiom } from "./axiom.ts";
import { datadog } from "./datadog.ts";
import { elastic } from "./elastic.ts";
import { honeycomb } from "./honeycomb.ts";
import { http } from "./http.ts";
import { newRelic } from "./new-relic.ts";
import { otlp } from "./otlp.ts";
import { s3 } from "./s3.ts";
import { sentinel } from "./sentinel.ts";
import { splunkHec } from "./splunk-hec.ts";
import { sumoLogic } from "./sumo-logic.ts";
import type { Vendor } from "./vendor.ts";

const VENDORS = {
  http,
  splunk_hec: splunkHec,
  datadog,
  elastic,
  honeycomb,
  new_relic: newRelic,
  sumo_logic: sumoLogic,
  axiom,
  sentinel,
  otlp,
  s3,
} satisfies Record<string, Vendor>;

export type DestinationType = keyof typeof VENDORS;

export const DESTINATION_TYPES = Object.keys(VENDORS) as [DestinationType, ...DestinationType[]];

export function vendorOf(type: DestinationType): Vendor {
  return VENDORS[type];
}

export function inferType(url: string): DestinationType {
  const parsed = URL.parse(url);
  return DESTINATION_TYPES.find((type) => parsed && vendorOf(type).recognises(parsed)) ?? "http";
}
