import { Buffer } from "node:buffer";
import { hash } from "node:crypto";

export function randomHex(bytes: number): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(bytes))).toString("hex");
}

/** Ids start with the time, so that they sort by age and land together in an index. */
export function newId(prefix: string): string {
  const uuid = crypto.randomUUID();
  return `${prefix}_${Date.now().toString(16).padStart(12, "0")}${uuid.slice(0, 8)}${uuid.slice(24)}`;
}

export function sha256Hex(text: string): string {
  return hash("sha256", text, "hex");
}
