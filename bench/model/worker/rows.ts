import { Buffer } from "node:buffer";
import { MAX_ROW_BYTES } from "../settings.ts";
import { counts } from "./state.ts";

function bytesOf(value: unknown): number {
  if (typeof value === "string") return Buffer.byteLength(value);
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== "object" || value === null) return 8;
  const members = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
  return members.reduce((sum: number, member) => sum + bytesOf(member), 0);
}

/** Takes all of a statement's values for one row, which is stricter than production if it writes several. */
export function checkRow(values: unknown[]): void {
  const bytes = bytesOf(values);
  counts.largest_row_bytes = Math.max(counts.largest_row_bytes, bytes);
  if (bytes > MAX_ROW_BYTES) throw new Error("string or blob too big: SQLITE_TOOBIG");
}

export function limitRows({ sql, kv }: DurableObjectStorage): void {
  const [exec, put] = [sql.exec.bind(sql), kv.put.bind(kv)];
  sql.exec = (query, ...values) => {
    checkRow(values);
    return exec(query, ...values);
  };
  kv.put = (key, value) => {
    checkRow([key, value]);
    put(key, value);
  };
}
