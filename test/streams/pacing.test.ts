import { describe, expect, it } from "vitest";
import { sampleEvents } from "../support/worker/api.ts";
import { inTurn, setUpStream } from "../support/worker/streams.ts";

const sizes = (receiver) => receiver.requests.map(({ events }) => events.length).sort((a, b) => b - a);

describe("batches", () => {
  it("are filled by count, after filtering", async () => {
    const { tenant, receiver } = await setUpStream(() => 200, {
      batch: { max_events: 10 },
      min_severity: "high",
    });
    const ids = await tenant.record(sampleEvents(250, (n) => ({ severity: n % 10 === 0 ? "high" : "low" })));
    await receiver.waitForEvents(ids.filter((_, n) => n % 10 === 0));
    expect(sizes(receiver)).toEqual([10, 10, 5]);
  });

  it.each([
    [{}, 1_000_000],
    [{ max_bytes: 450_000 }, 450_000],
  ])("are cut by bytes with %j", async (batch, limit) => {
    const { tenant, receiver } = await setUpStream(() => 200, { batch: { max_events: 100, ...batch } });
    await receiver.waitForEvents(await tenant.record(sampleEvents(12, { description: "é".repeat(100_000) })));
    expect(Math.max(...receiver.requests.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(limit);
    expect(sizes(receiver)[0]).toBe(Math.floor(limit / 200_500));
  });

  it("wait for more events until max_wait_seconds", async () => {
    const { tenant, receiver } = await setUpStream(() => 200, {
      batch: { max_events: 10, max_wait_seconds: 2 },
    });
    const ids = [...(await tenant.record(sampleEvents(1))), ...(await tenant.record(sampleEvents(2)))];
    await receiver.waitForEvents(ids);

    const [{ at, events }] = receiver.requests;
    expect(events).toHaveLength(3);
    expect(at - Date.parse(events[0].recorded_at)).toBeGreaterThanOrEqual(1990);
  });

  it("do not wait when they are full", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 200, {
      batch: { max_events: 4, max_wait_seconds: 3600 },
    });
    await tenant.record(sampleEvents(3));
    await tenant.record(sampleEvents(2));
    await expect.poll(async () => (await destination.stream()).backlog).toBe(1);
    expect(sizes(receiver)).toEqual([4]);
  });
});

describe("a stream", () => {
  it("keeps several requests in flight", async () => {
    const gate = Promise.withResolvers();
    const { tenant, receiver } = await setUpStream(() => gate.promise);
    const ids = await tenant.record(sampleEvents(40));
    await receiver.waitForRequests(12);
    gate.resolve(200);
    await receiver.waitForEvents(ids);
    expect(receiver.requests).toHaveLength(40);
  });

  it("that is ordered holds what follows a retry", async () => {
    const fields = { ordered: true, retry_schedule_seconds: [0.2, 0.2] };
    const { tenant, receiver } = await setUpStream(inTurn(200, 500, 500, 200), fields);
    const ids = await tenant.record(sampleEvents(5));
    await receiver.waitForEvents(ids);
    expect(receiver.requests.map(({ json }) => json.data.n)).toEqual([0, 1, 1, 1, 2, 3, 4]);
  });

  it.each([3, 20])("keeps to %i requests a second without failing an attempt", async (rate) => {
    const fields = { max_requests_per_second: rate, retry_schedule_seconds: [] };
    const { tenant, receiver, destination } = await setUpStream(() => 200, fields);
    await tenant.record(sampleEvents(2 * rate + 1));

    const deliveries = await destination.waitForDeliveries("delivered", 2 * rate + 1);
    expect(deliveries.every(({ attempts }) => attempts.length === 1)).toBe(true);
    expect(
      receiver.requests.at(-1).at - Date.parse(receiver.requests[0].json.recorded_at),
    ).toBeGreaterThanOrEqual(1990);
  });
});
