import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { randomBytes } from "node:crypto";
import { describe, expect, it, vi } from "vitest";
import { storedText } from "../log/stored.ts";
import { createTenant, expectStatus, pruneAfter, runCron, sampleEvents } from "../support/worker/api.ts";
import { alertKinds, setUpStream, waitForAlert } from "../support/worker/streams.ts";

const tableNames = (stub) =>
  runInDurableObject(stub, async (_instance, { storage }) => [
    ...storage.sql.exec("SELECT name FROM sqlite_master WHERE name NOT LIKE '_cf_%'").raw(),
    ...storage.kv.list(),
    ...[await storage.getAlarm()].filter(Boolean),
  ]);

/** A time that falls between the events recorded before and after it. */
async function moment() {
  const before = Date.now();
  await vi.waitUntil(() => Date.now() > before + 1);
  return before + 1;
}

describe("the daily run", () => {
  it("prunes by recorded_at and each tenant's own retention, search entries too", async () => {
    const [short, long] = [
      await createTenant({ retention_days: 30 }),
      await createTenant({ retention_days: 90 }),
    ];
    const [oldId] = await short.record(sampleEvents(1000, { description: "ancient" }));
    for (let n = 0; n < 2; n++) await short.record(sampleEvents(1000, { description: "ancient" }));
    await long.record(sampleEvents(2));
    const cutoff = await moment();
    await short.record(sampleEvents(1, { occurred_at: "2001-01-01T00:00:00Z" }));
    await pruneAfter(30, {}, cutoff);

    const [kept, record, ...others] = await short.list("/events?order=asc");
    expect(others).toEqual([]);
    expect(record).toMatchObject({
      event_type: "AUDIT_LOG_PRUNED",
      data: { through_sequence: 3000, through_hash: kept.previous_hash, events: 3000 },
    });
    expect(await short.list("/events?q=ancient")).toEqual([]);
    await expectStatus(404, short.get(`/events/${oldId}`));
    expect((await short.get("/usage")).body).toMatchObject({ events: 2, first_sequence: 3001 });
    expect(await long.list("/events")).toHaveLength(2);
    await expect.poll(async () => storedText(await short.log())).not.toContain("ancient");
  });

  it("keeps the numbering and the chain when it has removed everything", async () => {
    const tenant = await createTenant({ retention_days: 30 });
    await tenant.record({ id: "reused", event_type: "a" });
    await pruneAfter(31);
    const { data } = await expectStatus(201, tenant.post("/events", { id: "reused", event_type: "b" }));

    const [record, next] = await tenant.list("/events?order=asc");
    expect(data).toEqual([{ id: "reused", sequence: 3, duplicate: false }]);
    expect(next.previous_hash).toBe(record.hash);
  });

  it("leaves a tenant asleep until something is due, or its retention is shortened", async () => {
    const tenant = await createTenant();
    await tenant.record(sampleEvents(1));
    await pruneAfter(40);
    const getByName = vi.fn();
    await pruneAfter(41, { TENANT_LOG: { getByName } });
    await runCron("* * * * *", { TENANT_LOG: { getByName } });
    expect(getByName).not.toHaveBeenCalled();

    await tenant.patch("", { retention_days: 30 });
    await pruneAfter(42);
    expect(await tenant.list("/events?platform=false")).toEqual([]);
  });

  it("gets through more tenants than one invocation takes, past one that fails", async () => {
    const [broken, last] = [
      await createTenant({ retention_days: 30 }),
      await createTenant({ retention_days: 30 }),
    ];
    for (const tenant of [broken, last]) await tenant.record(sampleEvents(1));
    const { name: brokenUid } = await broken.log();
    await env.DB.exec(
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1100) INSERT INTO tenants SELECT 'idle' || i, 'idle' || i, 'Idle', 30, '[]', 1, 1, 0, 10, 10, -1, 1, '', '', '[]', 0, 30, NULL FROM n`,
    );
    const idle = { lastRecordedBefore: async () => 0, prune: async () => ({ oldest_recorded_ms: null }) };
    const TENANT_LOG = {
      getByName: (uid) =>
        uid === brokenUid ? undefined : uid.startsWith("idle") ? idle : env.TENANT_LOG.getByName(uid),
    };

    await pruneAfter(31, { TENANT_LOG });
    expect(await last.list("/events?platform=false")).toHaveLength(1);
    await runCron("* * * * *", { TENANT_LOG });
    expect(await last.list("/events?platform=false")).toEqual([]);
    expect(await broken.list("/events?platform=false")).toHaveLength(1);

    await env.DB.exec("DELETE FROM tenants WHERE name = 'Idle'");
    await pruneAfter(32);
    expect(await broken.list("/events?platform=false")).toEqual([]);
  });

  it("drops delivered records at 30 days, and keeps a failed one as long as its event", async () => {
    const { tenant, destination } = await setUpStream(
      ({ json }) => (json.data.n === 1 ? 400 : 200),
      {},
      { retention_days: 90 },
    );
    const ids = await tenant.record(sampleEvents(3));
    await destination.waitUntilDrained();
    await pruneAfter(29);
    expect(await destination.deliveries()).toHaveLength(3);
    await pruneAfter(31);
    expect(await destination.deliveries()).toMatchObject([{ status: "failed" }]);
    expect(await tenant.trace(ids[0])).toMatchObject([{ status: "delivered", delivery_ids: [] }]);

    await pruneAfter(91);
    expect(await destination.deliveries()).toEqual([]);
    expect(await tenant.trace(ids[1])).toMatchObject([{ status: "expired" }]);
  });

  it("counts what a stream never sent as expired, alerts once, and sends the rest", async () => {
    const fields = { event_types: ["sample.*"], batch: { max_events: 10 }, retry_schedule_seconds: [600] };
    const { tenant, receiver, destination } = await setUpStream(() => 500, fields, { retention_days: 30 });
    const [held] = await tenant.record(sampleEvents(2));
    await expect.poll(async () => (await destination.stream()).last_error).not.toBeNull();
    await destination.post("/pause");
    const [filtered] = await tenant.record({ event_type: "other" });
    for (let n = 0; n < 2; n++) await tenant.record(sampleEvents(1000));
    const [waiting] = await tenant.record(sampleEvents(1000));
    const cutoff = await moment();
    const young = await tenant.record(sampleEvents(3));
    await pruneAfter(30, {}, cutoff);

    expect(await destination.stream()).toMatchObject({ expired: 3002, backlog: 3 });
    for (const id of [held, waiting])
      expect(await tenant.trace(id)).toMatchObject([{ status: "expired", destination_id: destination.id }]);
    await expectStatus(404, tenant.get(`/events/${filtered}/trace`));
    await expect
      .poll(() => tenant.list("/alerts"))
      .toMatchObject([{ kind: "events_expired", message: expect.stringContaining("3002 events") }]);

    receiver.respond = () => 200;
    await destination.post("/resume");
    await receiver.waitForEvents(young);
    expect(receiver.acceptedIds()).toEqual(young);
  });
});

it("prunes a tenant whose destination is stuck, and says that it could not count", async () => {
  const { tenant, destination } = await setUpStream(() => 200, {}, { retention_days: 30 });
  await tenant.record(sampleEvents(1));
  const stuck = { prune: () => Promise.reject(new Error("Sample fault")) };
  await pruneAfter(31, { ENDPOINT: { getByName: () => stuck } });
  expect(await tenant.list("/events?platform=false")).toEqual([]);
  expect(await tenant.list("/alerts")).toMatchObject([
    { kind: "events_expired", destination_id: destination.id },
  ]);
});

describe("deleting", () => {
  it("a tenant erases its objects, and a new one with its id inherits nothing", async () => {
    const { tenant, destination } = await setUpStream(() => 200, {}, { id: "reborn" });
    const old = await tenant.withKey("owner");
    const deleted = await tenant.addDestination("https://example.com/");
    await deleted.delete();
    await tenant.record({ id: "first", event_type: "a" });
    const log = await tenant.log();
    await expectStatus(204, tenant.delete());
    expect(await log.append({ drafts: [] })).toMatchObject({ kind: "tenant_gone" });
    expect([await tableNames(log), await tableNames(env.ENDPOINT.getByName(destination.id))]).toEqual([
      [],
      [],
    ]);

    expect(await tableNames(env.ENDPOINT.getByName(deleted.id))).toEqual([]);

    const reborn = await createTenant({ id: "reborn" });
    expect([
      await reborn.list("/events"),
      await reborn.list("/destinations"),
      await reborn.list("/keys"),
    ]).toEqual([[], [], []]);
    expect((await reborn.post("/events", { id: "first", event_type: "b" })).body.data).toEqual([
      { id: "first", sequence: 1, duplicate: false },
    ]);
    await expectStatus(401, old.get("/events"));
  });
});

describe("storage", () => {
  it("warns near the limit, then refuses events while reads, exports and pruning go on", async () => {
    const tenant = await createTenant({ retention_days: 30 });
    const options = { env: { STORAGE_LIMIT_BYTES: "2000000" } };
    const post = () =>
      tenant.post(
        "/events",
        sampleEvents(1, { description: randomBytes(60_000).toString("base64") }),
        options,
      );
    while ((await tenant.get("/usage")).body.storage_bytes < 1_600_000) await expectStatus(201, post());
    await expectStatus(201, post());
    await waitForAlert(tenant, "storage_warning");
    await expect.poll(async () => (await post()).body).toMatchObject({ status: 507, code: "storage_full" });
    await expect.poll(() => alertKinds(tenant)).toEqual(["storage_warning", "storage_full"]);

    expect((await tenant.get("/export", options)).text.length).toBeGreaterThan(1_600_000);
    expect((await tenant.get("/usage", options)).body.storage_limit_bytes).toBe(2_000_000);
    await pruneAfter(31);
    await expect.poll(async () => (await post()).status).toBe(201);
  });
});
