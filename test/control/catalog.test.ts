import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished } from "vitest";
import { at, createTenant, expectStatus } from "../support/worker/api.ts";

const operator = at("/v1");
const entry = async (api, type) =>
  (await api.list("/event-types")).find(({ event_type }) => event_type === type);

async function stored(tenant, event) {
  const [id] = await tenant.record(event);
  return expectStatus(200, tenant.get(`/events/${id}`));
}

describe("the catalog", () => {
  it("takes each field from the tenant, else the operator, else the built-in entry", async () => {
    const [tenant, other] = [await createTenant(), await createTenant()];
    const event_type = "login.failure";
    const path = `/event-types/${event_type}`;
    const builtIn = { event_type, label: "Sign-in failed", category: "authentication", severity: "medium" };
    expect(await entry(tenant, event_type)).toEqual({ ...builtIn, origin: "built_in" });
    await expectStatus(200, tenant.put(path, { label: "Bad password" }));
    await expectStatus(200, operator.put(path, { severity: "HIGH" }));
    onTestFinished(() => operator.delete(path));
    expect(await entry(tenant, event_type)).toEqual({
      ...builtIn,
      label: "Bad password",
      severity: "high",
      origin: "tenant",
    });
    await expectStatus(200, tenant.put(path, { severity: "low" }));
    expect(await stored(tenant, { event_type })).toMatchObject({
      category: "authentication",
      severity: "low",
    });
    expect(await stored(tenant, { event_type, severity: "info" })).toMatchObject({ severity: "info" });
    expect(await stored(other, { event_type })).toMatchObject({ severity: "high" });
    await expectStatus(204, tenant.delete(path));
    await expectStatus(404, tenant.delete(path));
    expect(await entry(tenant, event_type)).toEqual({ ...builtIn, severity: "high", origin: "operator" });
  });

  it.each(["__proto__", "billing/invoice paid", "請求.支払"])(
    "takes the new type %s, in previews too",
    async (event_type) => {
      const tenant = await createTenant();
      const put = tenant.put(`/event-types/${encodeURIComponent(event_type)}`, { severity: "critical" });
      expect(await expectStatus(200, put)).toEqual({
        event_type,
        label: event_type,
        category: "audit",
        severity: "critical",
        origin: "tenant",
      });
      const destination = { http: { url: "https://siem.example.com/audit" } };
      const { request } = await expectStatus(
        200,
        tenant.post("/preview", { destination, event: { event_type } }),
      );
      expect(JSON.parse(request.body).severity).toBe("critical");
    },
  );

  it("never changes a platform event", async () => {
    const tenant = await createTenant();
    await expectStatus(
      200,
      tenant.put("/event-types/TOKEN_CREATED", { severity: "info", category: "audit" }),
    );
    await tenant.withKey("viewer");
    expect((await tenant.list("/events"))[0]).toMatchObject({
      event_type: "TOKEN_CREATED",
      severity: "medium",
      category: "api_activity",
    });
  });

  it("refuses an empty override and a 501st, but still lets one be changed", async () => {
    const tenant = await createTenant();
    await expectStatus(422, tenant.put("/event-types/sample", {}));
    await env.DB.prepare(
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 499)
       INSERT INTO event_types (tenant_uid, type, severity) SELECT uid, 'sample.' || i, 'low' FROM n, tenants WHERE id = ?`,
    )
      .bind(tenant.id)
      .run();
    await expectStatus(200, tenant.put("/event-types/last", { severity: "low" }));
    expect((await expectStatus(409, tenant.put("/event-types/more", { severity: "low" }))).detail).toMatch(
      /500/,
    );
    await expectStatus(200, tenant.put("/event-types/last", { severity: "high" }));
  });

  it("costs a warm ingest no D1 query", async () => {
    const tenant = await createTenant();
    await tenant.put("/event-types/sample", { severity: "high" });
    await tenant.record({ event_type: "sample" });
    await expectStatus(
      201,
      tenant.post("/events", { id: "warm", event_type: "sample" }, { env: { DB: undefined } }),
    );
    expect((await tenant.get("/events/warm")).body.severity).toBe("high");
  });
});
