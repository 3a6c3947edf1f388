import { env } from "cloudflare:workers";
import { describe, expect, it } from "vitest";
import { createTenant, expectStatus } from "../support/worker/api.ts";
import { setUpStream } from "../support/worker/streams.ts";

const atOnce = (count, request) => Promise.all(Array.from({ length: count }, request));

/** As if this much time had passed. */
const age = (seconds) =>
  env.DB.prepare("UPDATE allowances SET full_at_ms = full_at_ms - ?")
    .bind(seconds * 1000)
    .run();

function expectSomeLimited(answers) {
  const limited = answers.filter(({ status }) => status !== 200);
  expect(limited.length).toBeGreaterThan(0);
  for (const { status, body, headers } of limited) {
    expect([status, body.code]).toEqual([429, "rate_limited"]);
    expect(headers.get("retry-after")).toMatch(/^[1-6]$/);
  }
  return answers.length - limited.length;
}

describe("test sends", () => {
  it("are limited for each tenant, and each one that goes is recorded", async () => {
    const { tenant, receiver, destination } = await setUpStream();
    const sent = expectSomeLimited(await atOnce(50, () => destination.post("/test", {})));
    expect(sent).toBeGreaterThanOrEqual(40);
    expect(receiver.requests).toHaveLength(sent);
    expect(await tenant.list("/events?event_type=SIEM_WEBHOOK_TESTED")).toHaveLength(sent);

    await expectStatus(200, tenant.get("/export"));
    await expectStatus(200, (await setUpStream()).destination.post("/test", {}));
    await age(6);
    await expectStatus(200, destination.post("/test", {}));
  });

  it("leave one record, with no secret, that is forwarded once", async () => {
    const { tenant, receiver, destination } = await setUpStream(() => ({ body: "sample-answer" }), {
      forward_platform_events: true,
      event_types: ["SIEM_WEBHOOK_TESTED"],
      http: { auth: { type: "bearer", token: "sample-credential" } },
    });
    const admin = await tenant.withKey("admin");
    await expectStatus(200, admin.post(`/destinations/${destination.id}/test`, {}));
    const records = await tenant.list("/events?event_type=SIEM_WEBHOOK_TESTED");
    expect(records).toMatchObject([
      { environment: null, actor_id: admin.key.id, resource_id: destination.id },
    ]);
    expect(JSON.stringify(records)).not.toMatch(/sample-credential|sample-answer|whsec_/);
    await receiver.waitForEvents([records[0].id]);
    await destination.waitUntilDrained();
    expect(receiver.requests).toHaveLength(2);
  });
});

describe("exports", () => {
  it("are limited even when the plan has the log off, and a refused one writes nothing", async () => {
    const tenant = await createTenant({ entitlements: { audit_log: false } });
    const viewer = await tenant.withKey("viewer");
    const made = expectSomeLimited(await atOnce(50, () => viewer.get("/export")));
    expect(await tenant.list("/events?event_type=AUDIT_LOG_EXPORTED")).toHaveLength(made);
  });

  it("never stop a script that makes one a minute", async () => {
    const tenant = await createTenant();
    for (let minute = 0; minute < 45; minute++) {
      await expectStatus(200, tenant.get("/export?event_type=sample"));
      await age(60);
    }
  });
});
