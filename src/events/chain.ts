import { sha256Hex } from "../lib/ids.ts";
import { canonicalJson } from "../lib/json.ts";

export const GENESIS_HASH = "0".repeat(64);

export function digestOf(event: object): string {
  return sha256Hex(canonicalJson({ ...event, hash: undefined, previous_hash: undefined }));
}

export function chainHash(previousHash: string, digest: string): string {
  return sha256Hex(previousHash + digest);
}
