import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import { expect } from "vitest";
import { expectStatus } from "../support/worker/api.ts";

/** All that an object stores, with whatever is compressed unpacked. */
export function storedText(stub) {
  const textOf = (value) => {
    if (!(value instanceof ArrayBuffer)) return String(value);
    const bytes = Buffer.from(value);
    const unpack = { "1f8b08": gunzipSync, "28b52f": zstdDecompressSync }[bytes.toString("hex", 0, 3)];
    return (unpack?.(bytes) ?? bytes).toString();
  };
  return runInDurableObject(stub, (_instance, { storage: { sql, kv } }) => {
    const tables = sql
      .exec("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '_cf_%'")
      .toArray();
    const values = tables.flatMap(({ name }) => [...sql.exec(`SELECT * FROM ${name}`).raw()].flat());
    return [...values.map(textOf), ...Array.from(kv.list(), (entry) => JSON.stringify(entry))].join("\n");
  });
}

/** Overrides bindings for a tenant's log, until it restarts. */
export async function setLogEnv(tenant, overrides) {
  await runInDurableObject(
    await tenant.log(),
    (log) => void Object.assign(log, { env: { ...env, ...overrides } }),
  );
}

/** Stands in for the binding VOLUME. `around(method, call)` decides what becomes of each call. */
export function volumesWith(around) {
  const stubOf = (name) =>
    new Proxy(
      {},
      {
        get:
          (_, method) =>
          (...args) =>
            around(method, () => env.VOLUME.getByName(name)[method](...args), name),
      },
    );
  return { VOLUME: { getByName: stubOf } };
}

export const usageOf = (tenant) => expectStatus(200, tenant.get("/usage"));

export async function exported(tenant, query = "") {
  const { status, text } = await tenant.get(`/export?${query}`);
  expect(status).toBe(200);
  return text.split("\n").slice(0, -1);
}

export const bucket = env.TEST_BUCKET;
export const ARCHIVING = { ARCHIVE: bucket, ARCHIVE_EVERY_SECONDS: "1" };

export const keysOf = async ({ id }) =>
  (await bucket.list({ prefix: `${id}/` })).objects.map(({ key }) => key);

export async function archived(tenant) {
  const keys = (await keysOf(tenant)).filter((key) => key.endsWith(".ndjson.gz"));
  const files = await Promise.all(keys.map(async (key) => (await bucket.get(key))?.arrayBuffer()));
  return files.map((file) => file && gunzipSync(file).toString()).join("");
}
