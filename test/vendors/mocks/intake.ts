// A mock is `(request, store) => reply`. It answers a breach of the vendor's contract as the vendor would, and
// leaves in `store` what a search would find: `{ record, ms }`. What the vendor drops silently, it drops.
import { Buffer } from "node:buffer";
import { parseExact } from "../../../src/lib/json.ts";

export const TOKEN = "sample-vendor-token";
export const HOUR = 3_600_000;
/** An event of this type stands for one whose content the vendor refuses. */
export const POISON = "sample.poison";

export const isPoison = (record) => JSON.stringify(record).includes(POISON);
export const size = (text) => Buffer.byteLength(text);
export const urlOf = ({ path }) => new URL(path, "http://127.0.0.1");
export const lines = (text) => text.trimEnd().split("\n").map(parseExact);
export const isObject = (value) => Boolean(value) && Object.getPrototypeOf(value) === Object.prototype;
export const isPost = (request, path) => request.method === "POST" && path.test(urlOf(request).pathname);
export const isJson = ({ headers }) => headers["content-type"] === "application/json";

/** Each value with its dotted name. */
export function flat(value, name = "") {
  if (!isObject(value)) return [[name, value]];
  return Object.entries(value).flatMap(([key, member]) => flat(member, name ? `${name}.${key}` : key));
}

export function cutTo(bytes, fields) {
  const cut = (value) =>
    typeof value === "string" && size(value) > bytes
      ? Buffer.from(value).subarray(0, bytes).toString()
      : value;
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, cut(value)]));
}
