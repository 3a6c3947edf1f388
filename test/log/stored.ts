import { runInDurableObject } from "cloudflare:test";
import { gunzipSync } from "node:zlib";

/** All that an object stores, with whatever is gzipped unpacked. */
export function storedText(stub) {
  const textOf = (value) => {
    if (!(value instanceof ArrayBuffer)) return String(value);
    const bytes = Buffer.from(value);
    return (bytes.subarray(0, 3).toString("hex") === "1f8b08" ? gunzipSync(bytes) : bytes).toString();
  };
  return runInDurableObject(stub, (_instance, { storage: { sql, kv } }) => {
    const tables = sql
      .exec("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '_cf_%'")
      .toArray();
    const values = tables.flatMap(({ name }) => [...sql.exec(`SELECT * FROM ${name}`).raw()].flat());
    return [...values.map(textOf), ...Array.from(kv.list(), (entry) => JSON.stringify(entry))].join("\n");
  });
}
