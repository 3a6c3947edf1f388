import { describe, expect, it, onTestFinished, vi } from "vitest";
import { at, call, createTenant, expectStatus } from "../support/worker/api.ts";

const event = { event_type: "sample.happened" };
const names = (rows) => rows.map(({ name }) => name);

describe("a tenant", () => {
  it("starts with the defaults and a production environment", async () => {
    const tenant = await createTenant();
    expect(tenant.created).toMatchObject({
      retention_days: 730,
      alert_emails: [],
      entitlements: { audit_log: true, streaming: true },
      limits: { destinations: 10, events_per_second: 50_000 },
    });
    expect((await tenant.get()).body).toEqual(tenant.created);
    expect(await at("/v1/tenants").list("?limit=1")).toContainEqual(tenant.created);
    expect(names(await tenant.list("/environments"))).toEqual(["production"]);
  });

  it("has an id of its own, and leaves nothing to a later tenant with that id", async () => {
    const first = await createTenant({ id: "reused" });
    await expectStatus(409, call("POST", "/v1/tenants", { id: "reused", name: "Other" }));
    const owner = await first.withKey("owner");
    await expectStatus(201, owner.post("/events", event));
    await expectStatus(204, first.delete());
    await expectStatus(404, first.post("/events", event));
    const second = await createTenant({ id: "reused" });
    await expectStatus(401, owner.get("/events"));
    expect(await second.list("/events")).toEqual([]);
  });

  it.each([
    ["name", { name: " " }],
    ["name", { name: null }],
    ["id", { id: "a/b" }],
    ["retention_days", { retention_days: 29 }],
    ["retention_days", { retention_days: 3654 }],
    ["alert_emails[0]", { alert_emails: ["nobody"] }],
    ["limits.destination", { limits: { destination: 1 } }],
    ["retention_day", { retention_day: null }],
    ["limits.destination", { limits: { destination: null } }],
  ])("refuses a bad %s in %j, on create and on PATCH", async (path, fields) => {
    const tenant = await createTenant();
    for (const pending of [
      call("POST", "/v1/tenants", { name: "Other", ...fields }),
      tenant.patch("", fields),
    ]) {
      expect((await expectStatus(422, pending)).errors).toMatchObject([{ path }]);
    }
  });

  it("changes only what a PATCH names, and null restores the default", async () => {
    const tenant = await createTenant({ retention_days: 90, limits: { destinations: 3 } });
    const patch = { limits: { events_per_second: 5 }, retention_days: null };
    expect(await expectStatus(200, tenant.patch("", patch))).toEqual({
      ...tenant.created,
      retention_days: 730,
      limits: { destinations: 3, events_per_second: 5, min_retention_days: 30 },
      updated_at: expect.any(String),
    });
    await Promise.all([tenant.patch("", { name: "Renamed" }), tenant.patch("", { retention_days: 30 })]);
    expect((await tenant.get()).body).toMatchObject({ name: "Renamed", retention_days: 30 });
  });

  it("lets its owner GET, edit and PATCH, but leaves the plan to the operator", async () => {
    const tenant = await createTenant({ limits: { destinations: 3 } });
    const owner = await tenant.withKey("owner");
    await expectStatus(200, owner.patch("", { ...(await owner.get()).body, retention_days: 60 }));
    expect((await owner.list("/events"))[0]).toMatchObject({
      event_type: "RETENTION_CHANGED",
      environment: null,
      actor_id: owner.key.id,
    });
    await expectStatus(422, owner.patch("", { id: "other" }));
    await expectStatus(403, owner.patch("", { limits: null }));
    await expectStatus(403, owner.patch("", { entitlements: { streaming: false } }));
    await expectStatus(403, owner.delete());
    await expectStatus(403, at("/v1/tenants", owner.key.token).get());
    await expectStatus(403, at("/v1/tenants", owner.key.token).post("", { name: "Other" }));
  });

  it("records no events with the audit log off", async () => {
    const tenant = await createTenant({ entitlements: { audit_log: false } });
    expect((await expectStatus(403, tenant.post("/events", event))).code).toBe("audit_log_disabled");
  });

  it("takes events in an environment only while it exists, and keeps them afterwards", async () => {
    const tenant = await createTenant();
    await tenant.addEnvironment("staging");
    await expectStatus(409, tenant.post("/environments", { name: "staging" }));
    const [id] = await tenant.record({ ...event, environment: "staging" });
    await expectStatus(204, tenant.delete("/environments/staging"));
    await expectStatus(404, tenant.delete("/environments/staging"));
    await expectStatus(422, tenant.post("/events", { ...event, environment: "staging" }));
    await expectStatus(200, tenant.get(`/events/${id}`));
  });

  it("is a 404 to another tenant's key on every route", async () => {
    const [mine, theirs] = [await createTenant(), await createTenant()];
    const [owner, { key }] = [await mine.withKey("owner"), await theirs.withKey("owner")];
    const [id] = await theirs.record(event);
    const routes = Object.entries((await call("GET", "/openapi.json")).body.paths).filter(([path]) =>
      path.includes("{tenant_id}"),
    );
    expect(routes.length).toBeGreaterThan(8);
    for (const [path, item] of routes) {
      for (const method of Object.keys(item)) {
        const url = path.replace("{tenant_id}", theirs.id).replace(/\{\w+\}/g, id);
        const answer = call(method.toUpperCase(), url, undefined, { token: owner.key.token });
        expect((await expectStatus(404, answer)).detail).toBe("No such tenant");
      }
    }
    await expectStatus(404, owner.get(`/events/${id}`));
    await expectStatus(404, owner.delete(`/keys/${key.id}`));
  });
});

describe("a key", () => {
  it.each([
    ["owner", [201, 200, 200, 200]],
    ["admin", [403, 200, 200, 200]],
    ["viewer", [403, 200, 403, 403]],
    ["writer", [201, 403, 403, 403]],
  ])("with the role %s may write, read, see keys and change settings: %j", async (role, statuses) => {
    const key = await (await createTenant()).withKey(role);
    const answers = [key.post("/events", event), key.get("/events"), key.get("/keys"), key.patch("", {})];
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual(statuses);
  });

  it("shows its token once, and stops when revoked", async () => {
    const tenant = await createTenant();
    const viewer = await tenant.withKey("viewer");
    for (const path of ["/keys", "/events"]) {
      const { text } = await tenant.get(path);
      expect([text.includes(viewer.key.id), text.includes(viewer.key.token)]).toEqual([true, false]);
    }
    await expectStatus(200, viewer.get("/events"));
    await expectStatus(204, tenant.delete(`/keys/${viewer.key.id}`));
    await expectStatus(401, viewer.get("/events"));
  });

  it("stops when it expires", async () => {
    const expires_at = Date.now() + 3_600_000;
    const viewer = await (await createTenant()).withKey("viewer", { expires_at });
    await expectStatus(200, viewer.get());
    const clock = vi.spyOn(Date, "now").mockReturnValue(expires_at);
    onTestFinished(() => clock.mockRestore());
    expect((await expectStatus(401, viewer.get())).detail).toMatch(/expired/);
  });

  it.each([
    ["role", { role: "viewr" }],
    ["environments", { environments: ["staging"] }],
    ["environments", { environments: [] }],
    ["expires_at", { expires_at: "2020-01-01T00:00:00Z" }],
    ["environment", { environment: null }],
  ])("is refused for a bad %s in %j", async (path, fields) => {
    const pending = (await createTenant()).post("/keys", { name: "Sample", role: "viewer", ...fields });
    expect((await expectStatus(422, pending)).errors).toMatchObject([{ path }]);
  });

  it("cannot grant what it lacks", async () => {
    const tenant = await createTenant();
    await tenant.addEnvironment("staging");
    const admin = await tenant.withKey("admin", { environments: ["staging"] });
    const grant = (role, environments) => admin.post("/keys", { name: "Sample", role, environments });
    await expectStatus(403, grant("writer"));
    await expectStatus(403, grant("viewer", ["production"]));
    expect((await expectStatus(201, grant("viewer", null))).environments).toEqual(["staging"]);
  });

  it("limited to one environment writes there, and sees and changes nothing else", async () => {
    const tenant = await createTenant();
    await tenant.addEnvironment("staging");
    const [hidden] = await tenant.record(event);
    const [other, owner] = [
      await tenant.withKey("viewer"),
      await tenant.withKey("owner", { environments: ["staging"] }),
    ];
    await expectStatus(201, owner.post("/events", event));
    expect(await owner.list("/events")).toMatchObject([{ environment: "staging" }]);
    expect(await owner.list("/events?environment=production")).toEqual([]);
    expect(names(await owner.list("/environments"))).toEqual(["staging"]);
    expect(names(await owner.list("/keys"))).toEqual(["Sample owner"]);
    await expectStatus(403, owner.post("/events", { ...event, environment: "production" }));
    await expectStatus(403, owner.patch("", { retention_days: 30 }));
    await expectStatus(404, owner.get(`/events/${hidden}`));
    await expectStatus(404, owner.delete("/environments/production"));
    await expectStatus(404, owner.delete(`/keys/${other.key.id}`));
  });
});

describe("the API", () => {
  it.each([undefined, "", " "])("lets nobody in when ADMIN_TOKEN is %j", async (ADMIN_TOKEN) => {
    const tenant = await createTenant();
    const { key } = await tenant.withKey("owner");
    for (const token of [null, " ", "undefined", key.token]) {
      await expectStatus(401, tenant.get("", { token, env: { ADMIN_TOKEN } }));
    }
    await expectStatus(503, call("GET", "/health", undefined, { token: null, env: { ADMIN_TOKEN } }));
  });

  it.each([
    [401, "unauthenticated", /Bearer/, "GET", "/v1/tenants", undefined, { token: null }],
    [401, "unauthenticated", /not known/, "POST", "/v1/tenants", "{", { token: "wrong" }],
    [400, "unreadable_body", /line 1/, "POST", "/v1/tenants", "{"],
    [404, "not_found", /route/, "GET", "/v1/tenant"],
    [404, "not_found", /tenant/, "GET", "/v1/tenants/%E0%00"],
    [405, "method_not_allowed", /POST, GET/, "PUT", "/v1/tenants"],
    [413, "too_large", /512 KB/, "POST", "/v1/tenants", " ".repeat(600_000)],
    [422, "invalid", /object/, "POST", "/v1/tenants", "[]"],
    [422, "invalid", /"nme".*"name"/, "POST", "/v1/tenants", { nme: "Sample" }],
    [422, "invalid", /"limt".*"limit"/, "GET", "/v1/tenants?limt=1"],
  ])("answers %i %s as a problem document that says %s", async (status, code, detail, ...request) => {
    const { headers, body, ...response } = await call(...request);
    expect([response.status, headers.get("content-type")]).toEqual([status, "application/problem+json"]);
    expect(body).toMatchObject({ status, code, request_id: headers.get("x-request-id") });
    expect(body.detail).toMatch(detail);
  });
});
