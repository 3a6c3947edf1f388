import { afterAll, afterEach, describe, expect, it } from "vitest";
import { ASSUMED, MAX_ROW_BYTES } from "../../bench/model/settings.ts";
import { startSink } from "../../bench/speed/rig.ts";
import { bodyOf } from "../../bench/support/traffic.ts";
import { cleanUp } from "../support/node/service.ts";
import { addKey, addStream, EVENT, startModel, sum, times } from "./support.ts";

const SETTINGS = { ...ASSUMED, crons: false };
// Volumes so small that each seal begins another.
const rig = await startModel(SETTINGS, { vars: { VOLUME_BYTES: "1" } });

afterEach(() => rig.model(SETTINGS));
afterAll(cleanUp);

async function counted(work, settings) {
  await rig.model(settings);
  await work();
  return rig.model();
}

async function addWriter() {
  const tenant = await rig.addTenant();
  const { token } = await addKey(rig, tenant);
  const post = (body = EVENT, as = token) => rig.request("POST", `${tenant.path}/events`, as, body);
  const stored = async () =>
    (await rig.api("GET", `${tenant.path}/events?event_type=${EVENT.event_type}`)).data;
  return { tenant, post, stored };
}

async function expectAll(count, status, request) {
  expect(await times(count, async () => (await request()).status)).toEqual(Array(count).fill(status));
}

describe("D1's load", () => {
  it("does not grow with the number of events", async () => {
    const { tenant, sink } = await addStream(rig);
    await tenant.post(bodyOf(EVENT));
    const { d1_queries, calls } = await counted(async () => {
      for (let round = 0; round < 10; round++) await times(20, () => tenant.post(bodyOf(EVENT)));
      await sink.waitFor(201);
    });
    expect(calls["TenantLog.append"]).toBe(200);
    expect(d1_queries).toBe(0);
  });

  describe.each([20, 3100])("when a query takes %i ms", (d1_ms) => {
    it("is one load for 50 writes and 50 reads that the cache cannot answer", async () => {
      const { tenant, post } = await addWriter();
      // A change also empties the isolate's caches.
      const { token } = await addKey(rig, tenant, "viewer");
      const read = () => rig.request("GET", `${tenant.path}/events?limit=1`, token);
      const first = await counted(() => Promise.all([expectAll(50, 201, post), expectAll(50, 200, read)]), {
        d1_ms,
      });
      expect(first.d1_queries).toBeGreaterThan(0);
      expect(first.d1_queries).toBeLessThanOrEqual(6);
      expect(first.calls["Mirror.read"]).toBeLessThanOrEqual(6);
    });

    it("is one load for requests that follow one another", async () => {
      const { path } = await rig.addTenant();
      const read = () => rig.request("GET", `${path}/events?limit=1`, rig.service.adminToken);
      const { d1_queries } = await counted(
        async () => {
          for (let n = 0; n < 8; n++) await expectAll(1, 200, read);
        },
        { d1_ms },
      );
      expect(d1_queries).toBeLessThanOrEqual(3);
    });

    it("is one load for 40 requests with one unknown token", async () => {
      const { post } = await addWriter();
      const { d1_queries } = await counted(
        () => expectAll(40, 401, () => post(EVENT, `aw_unknown${d1_ms}`)),
        { d1_ms },
      );
      // The key and the tenant for the mirrors, and the key again to word the refusal.
      expect(d1_queries).toBeLessThanOrEqual(6);
    });
  });
});

describe("a call that fails", () => {
  const call = "TenantLog.append";

  it.each(["retryable", "lost_answer"])("is made again, and stores its event once: %s", async (kind) => {
    const { post, stored } = await addWriter();
    await rig.model({ faults: [{ call, kind, times: 1 }] });
    const { status, body } = await post();
    expect(await rig.model()).toMatchObject({ faults: 1, calls: { [call]: 2 } });
    expect([status, body.data]).toMatchObject([201, [{ duplicate: false }]]);
    expect(await stored()).toMatchObject([{ id: body.data[0].id }]);
  });

  it("is a 503 if it fails again", async () => {
    const { post } = await addWriter();
    await rig.model({ faults: [{ call, kind: "retryable" }] });
    expect(await post()).toMatchObject({ status: 503, retryAfter: expect.stringMatching(/^\d+$/) });
    expect((await rig.model()).calls[call]).toBe(2);
  });

  it("is not made again to an overloaded object, which is then left alone until it has recovered", async () => {
    const { post, stored } = await addWriter();
    await rig.model({ faults: [{ call, kind: "overloaded" }] });
    expect(await post()).toMatchObject({ status: 503, retryAfter: expect.stringMatching(/^\d+$/) });
    expect((await rig.model()).calls[call]).toBe(1);
    for (let n = 0; n < 40; n++) await expectAll(1, 503, post);
    expect((await rig.model({ faults: [] })).calls[call]).toBeLessThan(10);
    await expect.poll(() => post()).toMatchObject({ status: 201 });
    expect(await stored()).toHaveLength(1);
  });
});

describe("the platform's limits", () => {
  it("ten waiting batches cost no call for each append, and no depth", async () => {
    const APPENDS = 200;
    const tenant = await rig.addTenant();
    const sinks = await times(10, () => startSink());
    const batch = { max_events: APPENDS, max_wait_seconds: 3600 };
    await Promise.all(sinks.map((sink) => tenant.addDestination(sink, { batch })));
    const { calls, greatest_depth } = await counted(async () => {
      for (let n = 0; n < APPENDS; n++) await tenant.post(bodyOf(EVENT));
      await Promise.all(sinks.map((sink) => sink.waitFor(APPENDS)));
    });
    expect(greatest_depth).toBeGreaterThanOrEqual(2);
    expect(greatest_depth).toBeLessThanOrEqual(5);
    // A call to each destination for each append would be ten times this.
    expect(sum(calls) - APPENDS).toBeLessThan(APPENDS);
  });

  it("ten batches that keep falling due gain no depth", async () => {
    const tenant = await rig.addTenant();
    const sinks = await times(10, () => startSink());
    const batch = { max_events: 100, max_wait_seconds: 0.3 };
    await Promise.all(sinks.map((sink) => tenant.addDestination(sink, { batch })));
    const { greatest_depth } = await counted(async () => {
      for (let n = 0; n < 100; n++) await tenant.post(bodyOf(EVENT));
      await Promise.all(sinks.map((sink) => sink.waitFor(100)));
    });
    expect(greatest_depth).toBeLessThanOrEqual(5);
  });

  it("no row passes 2 MB with the largest events", async () => {
    const { tenant, sink } = await addStream(rig, { batch: { max_events: 1000 } });
    // Each of these characters becomes 18 when it is normalized for the index.
    const expanding = Array(20).fill({ ...EVENT, description: "\ufdfa".repeat(50_000) });
    const longIds = Array.from({ length: 1000 }, (_, n) => ({ ...EVENT, id: `${n}-`.padEnd(200, "監") }));
    const { largest_row_bytes } = await counted(async () => {
      for (const events of [expanding, longIds]) await tenant.post(bodyOf(events));
      await sink.waitFor(1020);
      // The index is written when events are sealed, which later ones bring about.
      const fill = () => tenant.post(bodyOf(Array(500).fill({ ...EVENT, do_not_forward: true })));
      await expect
        .poll(() =>
          fill()
            .then(tenant.usage)
            .then(({ volumes }) => volumes),
        )
        .toBeGreaterThan(2);
    });
    expect(largest_row_bytes).toBeGreaterThan(150_000);
    expect(largest_row_bytes).toBeLessThanOrEqual(MAX_ROW_BYTES);
  });
});
