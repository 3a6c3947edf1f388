import { describe, expect, it } from "vitest";
import { createTenant, expectStatus } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { setUpStream, waitForAlert } from "../support/worker/streams.ts";

const PRIVATE = "sample-private-name";

async function setUp(respond, fields) {
  const [tenant, receiver] = [await createTenant(), await startReceiver(respond)];
  await tenant.addEnvironment("staging");
  const limited = await tenant.withKey("admin", { environments: ["staging"] });
  const destination = await tenant.addDestination(receiver, {
    environments: { staging: { enabled: true } },
    event_types: ["TOKEN_CREATED", "sample"],
    ...fields,
  });
  return { tenant, limited, destination, path: `/destinations/${destination.id}` };
}

const quoting = (status) => (request) => ({ status, body: { code: 6, text: request.text } });

describe("a key that is limited to staging", () => {
  it.each([
    [
      "an answer",
      quoting(400),
      { type: "splunk_hec", http: { auth: { type: "token", token: "sample-hec" } } },
    ],
    ["a transform's error", () => 200, { transform: "$error(description)" }],
  ])("never sees a platform event that %s quotes", async (_, respond, fields) => {
    const { tenant, limited, destination, path } = await setUp(respond, {
      forward_platform_events: true,
      ...fields,
    });
    await tenant.withKey("viewer", { name: PRIVATE });
    await waitForAlert(tenant, "delivery_failed");
    const [{ id, event_ids }] = await destination.waitForDeliveries("failed", 1);
    const pages = ["/alerts", "/destinations", path, `${path}/deliveries`, `${path}/deliveries/${id}`];
    const read = async (caller) =>
      (await Promise.all(pages.map((page) => expectStatus(200, caller.get(page))))).map((one) =>
        JSON.stringify(one),
      );
    const expectNothing = (seen) =>
      expect(JSON.stringify(seen)).not.toMatch(new RegExp(`${PRIVATE}|"x-webhook-event`));

    expect((await read(tenant)).join()).toContain(PRIVATE);
    expectNothing(await read(limited));
    expect(await limited.list(`${path}/deliveries?event_id=${event_ids[0]}`)).toEqual([]);
    expectNothing(await expectStatus(202, limited.post(`${path}/deliveries/${id}/retry`)));
    await expectStatus(
      403,
      limited.post("/preview", { destination: { id: destination.id }, event: { event_type: "sample" } }),
    );

    await destination.waitForDeliveries("failed", 1);
    await expectStatus(200, destination.patch("", { forward_platform_events: false }));
    expect((await read(tenant)).join()).toContain(PRIVATE);
    expectNothing(await read(limited));
  });

  it("learns why its own event waits, without the event that stopped the stream", async () => {
    const { tenant, limited, destination, path } = await setUp(quoting(410), {
      forward_platform_events: true,
      type: "splunk_hec",
      http: { auth: { type: "token", token: "sample-hec" } },
    });
    await tenant.withKey("viewer", { name: PRIVATE });
    await waitForAlert(tenant, "stream_disabled");
    const [id] = await tenant.record({ event_type: "sample", environment: "staging" });
    const told = async (caller) => [
      (await caller.list(`/events/${id}/trace`))[0].reason,
      (await caller.get(path)).body.streams.staging.last_error,
      (await caller.list("/alerts"))[0].message,
    ];
    for (const text of await told(tenant)) expect(text).toContain("TOKEN_CREATED");
    for (const text of await told(limited)) {
      expect(text).toContain("HTTP 410");
      expect(text).not.toContain("TOKEN_CREATED");
    }
    await expectStatus(204, destination.delete());
    expect(JSON.stringify(await limited.list("/alerts"))).not.toContain("TOKEN_CREATED");
  });

  it("reads the answers of a destination that has had only its own events", async () => {
    const { tenant, limited, destination, path } = await setUp(() => ({
      status: 400,
      body: "Sample answer",
    }));
    await expectStatus(200, destination.patch("", { description: "Changed" }));
    await tenant.record({ event_type: "sample", environment: "staging" });
    await destination.waitForDeliveries("failed", 1);
    expect(await limited.list(`${path}/deliveries`)).toMatchObject([
      { attempts: [{ response_body: "Sample answer" }] },
    ]);
  });
});

it("does not let a limited key skip platform events", async () => {
  const { tenant, destination } = await setUpStream(() => 200, { forward_platform_events: true });
  const limited = await tenant.withKey("admin", { environments: ["production"] });
  await expectStatus(403, limited.post(`/destinations/${destination.id}/resume`, { skip_backlog: true }));
  await expectStatus(200, limited.post(`/destinations/${destination.id}/resume`));
});
