import ipaddr from "ipaddr.js";

/** Addresses as keys that sort like them: the version, then the bytes in hex. */
export interface AddressRange {
  first: string;
  last: string;
}

const MAX_TEXT = 1000;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
// With the leading slash that Java prints, the prefix that Node does, and a port.
const IPV4 = /^\/?(?:::ffff:)?(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(?::\d{1,5})?$/i;
const IPV6 = /^\/?(?:\[([\da-f:.]+)(?:%[^\]]*)?\](?::\d{1,5})?|([\da-f:.]+)(?:%.*)?)$/i;

function bytesOf(text: string): number[] | undefined {
  // Not left to the library, which reads a padded 010 as octal and a bare number as an address.
  const octets = IPV4.exec(text)?.slice(1).map(Number);
  if (octets) return octets.every((octet) => octet < 256) ? octets : undefined;
  const [, bracketed, bare = bracketed] = IPV6.exec(text) ?? [];
  return bare && ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare).toByteArray() : undefined;
}

function keyOf(bytes: number[]): string {
  return bytes.reduce((key, byte) => key + HEX[byte], bytes.length > 4 ? "6" : "4");
}

/** There are several where an application passes on a whole Forwarded or X-Forwarded-For. */
function listed(text: string): number[][] {
  const alone = IPV4.test(text) && bytesOf(text);
  if (alone) return [alone];
  return text
    .slice(0, MAX_TEXT)
    .split(/(?:[\s,;"]|\bfor=)+/i)
    .map((item) => bytesOf(item.replace(/\/(32|128)$/, "")))
    .filter((bytes) => bytes !== undefined);
}

/** The keys of the addresses in an event's `ip_address`, however they were written down. */
export function addressKeys(text: string): string[] {
  return listed(text).map(keyOf);
}

/** The usual spelling of the first address in a text, or the text if it has none. */
export function usualAddress(text: string): string {
  const [bytes] = listed(text);
  return bytes ? ipaddr.fromByteArray(bytes).toString() : text;
}

/** Reads an address, or one with a prefix length. */
export function addressRange(text: string): AddressRange | undefined {
  const [, address = "", length] = /^(.+?)(?:\/(\d{1,3}))?$/s.exec(text.trim()) ?? [];
  const bytes = bytesOf(address);
  if (!bytes) return undefined;
  const isMapped = bytes.length === 4 && /ffff/i.test(address);
  const bits = length === undefined ? 8 * bytes.length : Number(length) - (isMapped ? 96 : 0);
  if (bits < 0 || bits > 8 * bytes.length) return undefined;
  const free = (at: number): number => 0xff >> Math.min(8, Math.max(0, bits - 8 * at));
  return {
    first: keyOf(bytes.map((byte, at) => byte & ~free(at))),
    last: keyOf(bytes.map((byte, at) => byte | free(at))),
  };
}
