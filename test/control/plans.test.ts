import { expect, it } from "vitest";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { setUpStream } from "../support/worker/streams.ts";

const entitle = (tenant, entitlements) => expectStatus(200, tenant.patch("", { entitlements }));

it.each([true, false])(
  "with streaming off (at first %s), events are recorded and not sent, and later ones flow",
  async (streaming) => {
    const { tenant, receiver, destination } = await setUpStream(
      () => 200,
      {},
      { entitlements: { streaming } },
    );
    await entitle(tenant, { streaming: false });
    const [unsent] = await tenant.record(sampleEvents(2));
    await expectStatus(200, destination.patch("", { description: "Still editable" }));
    for (const action of ["/test", "/replay"])
      expect((await expectStatus(403, destination.post(action))).code).toBe("streaming_disabled");
    expect(await destination.deliveries()).toEqual([]);

    await entitle(tenant, { streaming: true });
    const later = await tenant.record(sampleEvents(1));
    await receiver.waitForEvents(later);
    await destination.waitUntilDrained();
    expect(receiver.acceptedIds()).toEqual(later);
    expect(await tenant.trace(unsent)).toMatchObject([
      { status: "skipped", reason: expect.stringContaining("Streaming was off") },
    ]);
  },
);

it("with the audit log off, ingest says why and what is stored stays readable", async () => {
  const tenant = await createTenant();
  const [id] = await tenant.record(sampleEvents(1));
  await entitle(tenant, { audit_log: false });

  const problem = await expectStatus(403, tenant.post("/events", sampleEvents(1)));
  expect(problem).toMatchObject({ code: "audit_log_disabled", detail: expect.stringContaining("audit_log") });
  await expectStatus(200, tenant.get(`/events/${id}`));
  expect((await tenant.get("/export")).text).toContain(id);
});

it("past events_per_second, a request is refused whole with the time to wait", async () => {
  const [tenant, other] = [await createTenant({ limits: { events_per_second: 2 } }), await createTenant()];
  await tenant.record(sampleEvents(200));
  const { status, headers, body } = await tenant.post("/events", sampleEvents(1));

  expect([status, body.code]).toEqual([429, "rate_limited"]);
  expect(Number(headers.get("retry-after"))).toBeGreaterThan(40);
  expect(await tenant.list("/events?limit=1000")).toHaveLength(200);
  await other.record(sampleEvents(1));
  await expectStatus(200, tenant.patch("", { limits: { events_per_second: 50_000 } }));
  await expect.poll(async () => (await tenant.post("/events", sampleEvents(1))).status).toBe(201);
});
