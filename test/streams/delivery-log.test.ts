import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { listDeliveries } from "../../src/streams/delivery-list.ts";
import { expectStatus, sampleEvents } from "../support/worker/api.ts";
import { setUpStream } from "../support/worker/streams.ts";
import { HOUR, inWorld, MINUTE } from "./stream-world.ts";

it("keeps a delivered event in 200 bytes, and lists it with its whole attempt", async () => {
  const { tenant, receiver, destination } = await setUpStream(({ json }) =>
    json.data.n === 300 ? 400 : 200,
  );
  /** Leaves out the newest records, of which a fixed amount is kept uncompressed. */
  const size = () =>
    runInDurableObject(
      env.ENDPOINT.getByName(destination.id),
      (_instance, { storage: { sql } }) =>
        sql.databaseSize - sql.exec("SELECT total(length(records)) AS n FROM loose").one().n,
    );
  const before = await size();
  const ids = await tenant.record(sampleEvents(1000, () => ({ id: crypto.randomUUID() })));
  await destination.waitUntilDrained();
  expect(((await size()) - before) / 1000).toBeLessThanOrEqual(200);

  const listed = await destination.list("/deliveries?limit=70");
  expect(listed.flatMap(({ event_ids }) => event_ids)).toEqual(ids.toReversed());
  const sent = new Map(receiver.requests.map(({ json, headers }) => [json.id, headers["webhook-signature"]]));
  for (const { event_ids, attempts } of listed)
    expect(attempts[0].request_headers["webhook-signature"]).toBe(sent.get(event_ids[0]));
  const old = listed.at(-5);
  expect(await expectStatus(200, destination.get(`/deliveries/${old.id}`))).toEqual(old);
  expect(await destination.deliveries(`event_id=${ids[4]}`)).toEqual([old]);
  expect(await tenant.trace(ids[4])).toMatchObject([{ status: "delivered", delivery_ids: [old.id] }]);
  expect(await destination.deliveries("status=delivered")).toHaveLength(999);
  expect(await destination.deliveries("environment=other")).toEqual([]);
  const { buckets } = await expectStatus(200, destination.get("/stats"));
  expect(buckets.reduce((sum, { delivered }) => sum + delivered, 0)).toBe(999);
});

const listedIn = (world, query = {}) =>
  listDeliveries(world.engine, { environments: null, limit: 10_000, ...query }).deliveries.flatMap(
    ({ event_ids }) => event_ids,
  );

it("keeps each record for its own 30 days, and finds it by time", () =>
  inWorld({}, async (world) => {
    await world.record(500);
    await world.run(48 * HOUR);
    const later = (await world.record(500)).map((sequence) => `e${sequence}`).reverse();
    await world.run(MINUTE);
    expect(listedIn(world, { from_ms: world.now - HOUR })).toEqual(later);
    await world.prune(0, 29);
    expect(listedIn(world)).toEqual(later);
  }));

it("gives up its oldest successes when it is full, and no fate or failure", () =>
  inWorld({}, async (world) => {
    world.answer = ([{ sequence }]) => (sequence === 1 ? 400 : 200);
    world.storageLimitBytes = world.sql.databaseSize + 120_000;
    await world.record(8000);
    await world.run(MINUTE);

    expect(world.received.size).toBe(7999);
    expect(world.sql.databaseSize).toBeLessThanOrEqual(world.storageLimitBytes);
    const listed = listedIn(world);
    expect([listed[0], listed.at(-1), listed.includes("e2")]).toEqual(["e8000", "e1", false]);
    expect(world.fates().map(({ status }) => status)).toEqual(["failed", ...Array(7999).fill("delivered")]);
  }));
