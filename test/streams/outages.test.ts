import { describe, expect, it } from "vitest";
import { expectStatus, sampleEvents } from "../support/worker/api.ts";
import { hang, startReceiver } from "../support/worker/receiver.ts";
import { alertKinds, setUpStream, waitForAlert } from "../support/worker/streams.ts";

describe("an outage", () => {
  it.each([
    ["errors", 503, {}],
    ["errors, with no retries", 503, { retry_schedule_seconds: [] }],
    ["refusing everything", 400, {}],
    ["refusing every batch", 422, { batch: { max_events: 20 } }],
  ])("of %s leaves events in the log, and all arrive when it ends", async (_name, status, fields) => {
    const { tenant, receiver, destination } = await setUpStream(() => status, fields);
    const ids = await tenant.record(sampleEvents(100));
    await destination.waitForState("failing");
    ids.push(...(await tenant.record(sampleEvents(400))));
    await receiver.waitForRequests(receiver.requests.length + 1);

    const stream = await destination.stream();
    expect(stream).toMatchObject({
      failing_since: expect.any(String),
      last_error: expect.stringContaining(`${status}`),
    });
    expect(stream.backlog).toBeGreaterThan(470);
    expect(receiver.requests.length).toBeLessThan(100);
    expect(await tenant.trace(ids[300])).toMatchObject([
      { status: "pending", reason: expect.stringContaining("failing") },
    ]);

    receiver.respond = () => 200;
    await receiver.waitForEvents(ids);
    await destination.waitUntilDrained();
    expect(receiver.acceptedIds()).toHaveLength(500);
    expect(await destination.deliveries("status=failed")).toEqual([]);
    expect(await destination.stream()).toMatchObject({
      state: "healthy",
      failing_since: null,
      last_error: null,
    });
    expect(await alertKinds(tenant), "it did not last").not.toContain("stream_failing");
  });

  it("ends for deliveries that ran out of attempts even if no new event comes", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 500, { retry_schedule_seconds: [] });
    const ids = await tenant.record(sampleEvents(3));
    await destination.waitForDeliveries("failed", 3);
    receiver.respond = () => 200;
    await receiver.waitForEvents(ids);
  });

  it("is probed at once when the token is corrected, whatever the receiver asked", async () => {
    const refusal = { status: 401, headers: { "retry-after": "3000" } };
    const respond = ({ headers }) => (headers.authorization === "Bearer right" ? 200 : refusal);
    const { tenant, receiver, destination } = await setUpStream(respond, {
      http: { auth: { type: "bearer", token: "wrong" } },
    });
    const ids = await tenant.record(sampleEvents(30));
    await destination.waitForState("failing");

    await expectStatus(200, destination.patch("", { http: { auth: { token: "right" } } }));
    await receiver.waitForEvents(ids);
  });

  it("keeps an ordered stream in order", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 500, {
      ordered: true,
      retry_schedule_seconds: [0, 0, 0, 0, 60],
    });
    const ids = await tenant.record(sampleEvents(20));
    await destination.waitForState("failing");
    receiver.respond = () => 200;

    await receiver.waitForEvents(ids);
    expect(receiver.acceptedIds()).toEqual(ids);
  });

  it("of ten hanging streams does not hold up a healthy one", async () => {
    const { tenant, receiver } = await setUpStream(() => 200, {}, { limits: { destinations: 11 } });
    const hanging = await startReceiver(hang);
    const stuck = [];
    for (let n = 0; n < 10; n++)
      stuck.push(await tenant.addDestination(hanging, { http: { timeout_seconds: 20 } }));
    await tenant.record(sampleEvents(6));
    await hanging.waitForRequests(60);

    await receiver.waitForEvents(await tenant.record(sampleEvents(1)));
    const attempts = (await Promise.all(stuck.map((destination) => destination.deliveries())))
      .flat()
      .flatMap((delivery) => delivery.attempts);
    expect(attempts, "no hanging request has timed out yet").toEqual([]);
  });
});

it.each([403, 500, 502])(
  "delivers the rest of a batch in which one event always gets a %i",
  async (status) => {
    const respond = ({ events }) => (events.some(({ id }) => id === "poison") ? status : 200);
    const fields = { batch: { max_events: 20 }, retry_schedule_seconds: [0.2, 0.2] };
    const { tenant, receiver, destination } = await setUpStream(respond, fields);
    const good = await tenant.record([...sampleEvents(19), { id: "poison", event_type: "sample.bad" }]);
    await receiver.waitForEvents(good.slice(0, 19));
    await destination.waitUntilDrained();
    expect(receiver.acceptedIds()).toHaveLength(19);
    expect(await destination.deliveries("status=failed")).toMatchObject([
      { event_ids: ["poison"], reason: expect.stringContaining(`HTTP ${status}`) },
    ]);
  },
);

describe("disabling", () => {
  it("follows a 410 in that environment alone, and resuming sends everything", async () => {
    const { tenant, receiver, destination } = await setUpStream(({ json }) =>
      json.environment === "staging" ? 410 : 200,
    );
    await tenant.addEnvironment("staging");
    await expectStatus(200, destination.patch("", { environments: { staging: {} } }));
    const staging = await tenant.record(sampleEvents(1, { environment: "staging" }));
    await destination.waitForState("disabled", "staging");
    staging.push(...(await tenant.record(sampleEvents(4, { environment: "staging" }))));
    await receiver.waitForEvents(await tenant.record(sampleEvents(2)));

    expect((await destination.get()).body.streams).toMatchObject({
      production: { state: "healthy" },
      staging: { state: "disabled", backlog: 5 },
    });
    await waitForAlert(tenant, "stream_disabled");
    expect(receiver.requests).toHaveLength(3);

    receiver.respond = () => 200;
    await expectStatus(200, destination.post("/resume", { environment: "staging" }));
    await receiver.waitForEvents(staging);
    await waitForAlert(tenant, "stream_recovered");
  });

  it.each([[[]], [[600]], [[0.1, 0.1, 0.1, 0.1, 0.1, 0.1]]])(
    "follows auto_disable_after_seconds with the schedule %j",
    async (schedule) => {
      const fields = { auto_disable_after_seconds: 1, retry_schedule_seconds: schedule };
      const { tenant, receiver, destination } = await setUpStream(() => 500, fields);
      const ids = await tenant.record(sampleEvents(1));
      await waitForAlert(tenant, "stream_disabled");
      expect((await destination.stream()).state).toBe("disabled");

      receiver.respond = () => 200;
      await expectStatus(200, destination.post("/resume"));
      await receiver.waitForEvents(ids);
    },
  );
});

describe("pausing", () => {
  it("keeps the backlog, and resuming sends it", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 200, { event_types: ["sample.*"] });
    expect((await expectStatus(200, destination.post("/pause"))).streams.production.state).toBe("paused");
    const ids = await tenant.record(sampleEvents(130));
    await tenant.record([{ event_type: "other" }, ...sampleEvents(1, { do_not_forward: true })]);
    ids.push(...(await tenant.record(sampleEvents(3))));

    expect((await destination.stream()).backlog).toBe(133);
    expect(await tenant.trace(ids[0])).toMatchObject([{ status: "pending", reason: "The stream is paused" }]);
    expect(receiver.requests).toEqual([]);
    await expectStatus(200, destination.post("/resume"));
    await receiver.waitForEvents(ids);
  });

  it("skips the backlog on request, retries included, and the trace says so", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 500, { retry_schedule_seconds: [600] });
    const skipped = await tenant.record(sampleEvents(1));
    await expect.poll(async () => (await destination.stream()).last_error).not.toBeNull();
    await destination.post("/pause");
    skipped.push(...(await tenant.record(sampleEvents(2))));
    receiver.respond = () => 200;

    await expectStatus(200, destination.post("/resume", { skip_backlog: true }));
    const later = await tenant.record(sampleEvents(1));
    await receiver.waitForEvents(later);
    await destination.waitUntilDrained();
    expect(receiver.acceptedIds()).toEqual(later);
    for (const id of skipped) {
      expect(await tenant.trace(id)).toMatchObject([
        { status: "skipped", reason: expect.stringContaining("resumed") },
      ]);
    }
  });
});
