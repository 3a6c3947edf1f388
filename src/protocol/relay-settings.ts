import { MIN_SECRET_CHARACTERS, SEND_PATH } from "./relay.ts";

export interface RelayVariables {
  RELAY_URL?: string;
  RELAY_SECRET?: string;
  /** Sends every request through the relay, for a fixed source address. */
  RELAY_ALL?: string | boolean;
}

const LOOPBACK_HOSTS = ["127.0.0.1", "[::1]", "localhost"];

export function readSecret(text: string | undefined): { secret: string } | { error: string } {
  const secret = text?.trim() ?? "";
  if (secret.length >= MIN_SECRET_CHARACTERS) return { secret };
  return { error: `RELAY_SECRET must be set, to at least ${MIN_SECRET_CHARACTERS} characters` };
}

/** Where the Worker sends its orders, or what is wrong with its settings. */
export function relayOf(variables: RelayVariables): { url: string; secret: string } | { error: string } {
  const text = variables.RELAY_URL?.trim();
  if (!text) return { error: "RELAY_URL is not set" };
  const url = URL.parse(text);
  // Orders hold tenants' events and credentials.
  if (
    !url ||
    !(url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK_HOSTS.includes(url.hostname)))
  ) {
    return { error: "RELAY_URL must be an https:// URL, or http:// on loopback" };
  }
  const read = readSecret(variables.RELAY_SECRET);
  return "error" in read ? read : { ...read, url: url.origin + url.pathname.replace(/\/+$/, "") + SEND_PATH };
}

/** Any value but a plain no counts, so that a typing slip cannot send from the wrong address. */
export function relaysAll({ RELAY_ALL = "" }: RelayVariables): boolean {
  return !["", "false", "0", "no", "off"].includes(String(RELAY_ALL).trim().toLowerCase());
}
