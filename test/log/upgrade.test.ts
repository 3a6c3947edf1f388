// test/release opens data that version 0.1 really wrote. This has logs of its shape that are larger, or damaged.
import { abortAllDurableObjects, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { expect, it, vi } from "vitest";
import { GENESIS_HASH } from "../../src/events/chain.ts";
import { migrate } from "../../src/lib/object-storage.ts";
import { chainEvent } from "../../src/log/chain-event.ts";
import { LOG_MIGRATIONS } from "../../src/log/migrations.ts";
import { createTenant, expectStatus } from "../support/worker/api.ts";
import { exported, usageOf } from "./stored.ts";

const fieldsOf = (n) => ({
  id: `old-${n}`,
  event_type: "sample.old",
  environment: "production",
  category: "audit",
  severity: "info",
  source: "api",
  description: `word${n}x`,
});

async function setUpOldLog(count, spoil = (_sql) => {}) {
  const tenant = await createTenant();
  const lines = [];
  await runInDurableObject(await tenant.log(), (_log, { storage }) => {
    migrate(storage, LOG_MIGRATIONS.slice(0, 1));
    storage.kv.put("tenant_id", tenant.id);
    let previous_hash = GENESIS_HASH;
    for (let sequence = 1; sequence <= count; sequence++) {
      const place = { tenant_id: tenant.id, sequence, recorded_at: new Date().toISOString(), previous_hash };
      const { body, digest, hash } = chainEvent({ fields: fieldsOf(sequence) }, place);
      const insert =
        "INSERT INTO events VALUES (?, ?, 'production', 'sample.old', 'audit', 'info', 1, 0, ?, 1, ?, ?)";
      storage.sql.exec(insert, sequence, `old-${sequence}`, body.length, digest, body);
      storage.sql.exec(
        "INSERT INTO search (rowid, tokens) VALUES (CAST(? AS INTEGER), ?)",
        sequence,
        `${digest} ${hash}`,
      );
      lines.push(body);
      previous_hash = hash;
    }
    spoil(storage.sql);
  });
  await abortAllDurableObjects();
  return { tenant, lines };
}

const oldRows = async (tenant) =>
  runInDurableObject(await tenant.log(), (_log, { storage: { sql } }) =>
    sql.exec("SELECT 1 FROM sqlite_master WHERE name IN ('events', 'search')").toArray().length > 0
      ? sql.exec("SELECT count(*) AS n FROM events").one().n
      : null,
  );

it("converts itself in steps, through restarts, while it serves reads and writes", async () => {
  const { tenant, lines } = await setUpOldLog(12_000);
  const seen = new Set();
  const added = [];
  const useIt = async () => {
    const left = await oldRows(tenant);
    seen.add(Math.round(left / 1000));
    const n = 1 + ((added.length * 3301) % 12_000);
    const { data } = await expectStatus(
      201,
      tenant.post("/events", [fieldsOf(n), { event_type: "sample.new" }]),
    );
    expect(data).toMatchObject([{ sequence: n, duplicate: true }, { sequence: 12_001 + added.length }]);
    added.push(data[1].id);
    expect((await tenant.list(`/events?q=word${n}x`)).map(({ sequence }) => sequence)).toEqual([n]);
    if (added.length < 3) await abortAllDurableObjects();
    return left === null;
  };
  await vi.waitUntil(useIt, { timeout: 30_000, interval: 10 });
  expect(seen.size, "it was seen part-way").toBeGreaterThan(1);
  const now = await exported(tenant, "platform=false");
  expect(now.slice(0, 12_000).join()).toBe(lines.join());
  expect(now.slice(12_000).map((line) => JSON.parse(line).id)).toEqual(added);
  expect((await usageOf(tenant)).storage_bytes).toBeLessThan(lines.join().length);
});

it("keeps rows that do not agree with the chain, and goes on once retention has removed them", async () => {
  const edit = "UPDATE events SET body = replace(body, 'word3000x', 'edited') WHERE sequence = 3000";
  const { tenant } = await setUpOldLog(5000, (sql) => sql.exec(edit));
  await expect.poll(() => oldRows(tenant)).toBe(5000 - 2048);
  await runDurableObjectAlarm(await tenant.log());
  await tenant.record({ event_type: "sample.new" });
  expect(await oldRows(tenant)).toBe(5001 - 2048);
  expect(await tenant.list("/events?q=edited")).toMatchObject([{ sequence: 3000 }]);

  await abortAllDurableObjects();
  await (await tenant.log()).prune(3000, 30);
  await abortAllDurableObjects();
  await expect.poll(() => oldRows(tenant)).toBeNull();
  expect(await usageOf(tenant)).toMatchObject({ first_sequence: 3001, events: 2002 });
});
