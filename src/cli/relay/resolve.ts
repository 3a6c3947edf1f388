import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { checkUrl, isPublicAddress } from "../../vendors/config/address-guard.ts";

export interface Network {
  allowPrivate: boolean;
  /** Default: the system's resolver. */
  resolver?: (host: string) => Promise<LookupAddress[]>;
}

export interface Target {
  url: URL;
  /** The URL's host, without the brackets of an IPv6 address. */
  host: string;
  addresses: LookupAddress[];
}

/** The only lookup for a request. A second one could be given an address that the guard never saw. */
export async function resolveTarget(text: string, network: Network): Promise<Target | { error: string }> {
  const { allowPrivate, resolver = (name) => lookup(name, { all: true }) } = network;
  const refusal = checkUrl(text, allowPrivate);
  if (refusal) return { error: `Not sent: ${refusal}` };
  const url = new URL(text);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const addresses = await resolver(host).catch(() => []);
  if (addresses.length === 0) return { error: "Connection failed: the host name does not resolve" };
  if (!allowPrivate && !addresses.every(({ address }) => isPublicAddress(address))) {
    return {
      error: "Not sent: The host name resolves to a loopback, private, link-local or reserved address.",
    };
  }
  return { url, host, addresses };
}
