// What is said of an event stays true for as long as the event is kept.
import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, it } from "vitest";
import { at, call, createTenant, expectStatus, pruneAfter, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { alertKinds, setUpStream, waitForAlert, waitForReplay } from "../support/worker/streams.ts";

const statuses = async (tenant, ids) =>
  (await Promise.all(ids.map(tenant.trace))).map((traces) => traces.map(({ status }) => status).join());

async function proven(tenant, destination, ids) {
  const { data } = await expectStatus(200, tenant.get(`/proof?destination_id=${destination.id}`));
  const events = await Promise.all(ids.map((id) => expectStatus(200, tenant.get(`/events/${id}`))));
  return events.map((event) => data.find(({ sequence }) => sequence === event.sequence).status);
}

describe("after the deliveries' records have gone", () => {
  it("history that a replay sent is delivered, and what it left out is not", async () => {
    const [tenant, receiver] = [await createTenant(), await startReceiver()];
    const ids = await tenant.record(sampleEvents(3));
    const destination = await tenant.addDestination(receiver);
    await expectStatus(202, destination.post("/replay", { from_sequence: 2 }));
    await waitForReplay(destination);
    await pruneAfter(31);

    expect(await destination.deliveries()).toEqual([]);
    expect(await statuses(tenant, ids)).toEqual(["skipped", "delivered", "delivered"]);
    expect(await proven(tenant, destination, ids)).toEqual(["skipped", "delivered", "delivered"]);
  });

  it("a failed event that a replay brought is delivered, and never expires", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => 400, {}, { retention_days: 90 });
    const ids = await tenant.record(sampleEvents(2));
    await expect.poll(async () => (await destination.stream()).failed).toBe(2);
    receiver.respond = ({ json }) => (json.id === ids[0] ? 200 : 400);
    await expectStatus(202, destination.post("/replay"));
    expect(await waitForReplay(destination)).toMatchObject({ delivered: 1, failed: 1 });
    expect((await destination.stream()).failed, "one event, though it has failed twice").toBe(1);

    await pruneAfter(31);
    expect(await statuses(tenant, ids)).toEqual(["delivered", "failed"]);
    await pruneAfter(91);
    expect(await destination.stream()).toMatchObject({ failed: 0, expired: 1 });
    await expectStatus(404, tenant.get(`/events/${ids[0]}/trace`));
  });
});

describe("retention", () => {
  it.each([
    ["had not reached", (destination) => destination.post("/pause")],
    ["could not send", () => {}],
  ])("counts what a replay %s as the replay's, with an alert", async (_name, before) => {
    const [tenant, receiver] = [await createTenant({ retention_days: 30 }), await startReceiver(() => 503)];
    await tenant.record(sampleEvents(6));
    const destination = await tenant.addDestination(receiver);
    await before(destination);
    await expectStatus(202, destination.post("/replay"));
    await pruneAfter(31);

    expect(await destination.list("/replays")).toMatchObject([
      { status: "completed", delivered: 0, pending: 0, failed: 0, expired: 6 },
    ]);
    expect((await destination.stream()).expired).toBe(0);
    await waitForAlert(tenant, "events_expired");
  });

  it("does not count a backlog that was skipped on purpose", async () => {
    const { tenant, destination } = await setUpStream(
      () => 500,
      { retry_schedule_seconds: [600] },
      { retention_days: 30 },
    );
    await tenant.record(sampleEvents(2));
    await expect.poll(async () => (await destination.stream()).last_error).not.toBeNull();
    await destination.post("/resume", { skip_backlog: true });
    expect(await destination.deliveries("status=failed")).toHaveLength(2);
    await pruneAfter(31);
    expect(await destination.stream()).toMatchObject({ expired: 0, failed: 0 });
    expect(await alertKinds(tenant)).toEqual([]);
  });
});

describe("removing", () => {
  /** One event that was delivered, one that failed, one in a delivery and one still in the log. */
  async function setUpBacklog() {
    const respond = ({ json }) => [200, 400, 500][json.data.n];
    const stream = await setUpStream(respond, { retry_schedule_seconds: [600] }, { retention_days: 90 });
    const { tenant, destination } = stream;
    const ids = await tenant.record(sampleEvents(3));
    await expect
      .poll(async () => (await destination.deliveries()).flatMap(({ attempts }) => attempts).length)
      .toBe(3);
    await destination.post("/pause");
    return { ...stream, ids: [...ids, ...(await tenant.record(sampleEvents(1)))] };
  }
  const FATES = ["delivered", "failed", "skipped", "skipped"];

  it("an environment records what was left unsent, and the trace says so", async () => {
    const { tenant, destination, ids } = await setUpBacklog();
    await tenant.addEnvironment("staging");
    await expectStatus(200, destination.patch("", { environments: { production: null, staging: {} } }));

    expect((await tenant.list("/events?event_type=SIEM_WEBHOOK_UPDATED"))[0]).toMatchObject({
      description: expect.stringContaining("leaving 3 events unsent"),
      data: { unsent_events: { production: 3 } },
    });
    expect(await statuses(tenant, ids)).toEqual(FATES.map((fate) => `${fate},filtered`));
    expect((await tenant.trace(ids[3]))[0].reason).toContain("environment was removed");
    await pruneAfter(91);
    expect(await alertKinds(tenant)).not.toContain("events_expired");
  });

  it("a destination does too, and keeps its fates and nothing else for as long as the events", async () => {
    const { tenant, destination, ids } = await setUpBacklog();
    const endpoint = env.ENDPOINT.getByName(destination.id);
    const stored = () =>
      runInDurableObject(endpoint, (_instance, { storage }) => {
        const tables = storage.sql.exec(
          "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '_cf_%'",
        );
        const rows = [...tables].map(({ name }) => storage.sql.exec(`SELECT * FROM ${name}`).toArray());
        return JSON.stringify([...rows, ...storage.kv.list()]);
      });
    const secrets = /x-webhook-signature|"sealed":"v1/g;
    expect(new Set((await stored()).match(secrets)).size).toBe(2);
    await expectStatus(204, destination.delete());

    expect((await tenant.list("/events?event_type=SIEM_WEBHOOK_DELETED"))[0].data.unsent_events).toEqual({
      production: 3,
    });
    await expectStatus(404, destination.get("/deliveries"));
    expect(await statuses(tenant, await tenant.record(sampleEvents(1)))).toEqual([""]);
    await pruneAfter(31);
    expect(await stored()).not.toMatch(secrets);
    expect(await statuses(tenant, ids)).toEqual(FATES);
    expect(await proven(tenant, destination, ids)).toEqual(FATES);
    expect((await tenant.trace(ids[3]))[0].reason).toContain("destination was deleted");

    await tenant.addEnvironment("staging");
    const limited = await tenant.withKey("viewer", { environments: ["staging"] });
    for (const stranger of [limited, await createTenant()])
      await expectStatus(404, stranger.get(`/proof?destination_id=${destination.id}`));
    await pruneAfter(91);
    expect(await stored()).toBe("[]");
    expect(await alertKinds(tenant)).not.toContain("events_expired");
  });
});

it("shows failed events in the stream, the operator's list and the metrics, until they arrive", async () => {
  const { tenant, receiver, destination } = await setUpStream(({ json }) => (json.data.n < 2 ? 400 : 200));
  await tenant.record(sampleEvents(3));
  const listed = async () =>
    (await at("/v1").list("/streams")).filter(({ tenant_id }) => tenant_id === tenant.id);
  await expect.poll(listed).toMatchObject([{ trouble: "failed_events", state: "healthy", failed: 2 }]);
  expect((await call("GET", "/v1/metrics")).text).toMatch(
    new RegExp(`^auditwire_stream_failed_events\\{tenant_id="${tenant.id}",.*\\} 2$`, "m"),
  );

  receiver.respond = () => 200;
  await destination.post("/retry");
  await destination.waitForDeliveries("delivered", 3);
  expect((await destination.stream()).failed).toBe(0);
});
