import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { at, createTenant, expectStatus, runCron } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";

const HOUR_MS = 3_600_000;
const operator = at("/v1");
const event = { event_type: "sample.happened" };
const key = { name: "Sample", role: "viewer" };
const auditor = { name: "Auditor", permissions: ["view_audit_logs"] };
const me = (token) => at("/v1", token).get("/me");

function setClock(ms) {
  const clock = vi.spyOn(Date, "now").mockReturnValue(ms);
  onTestFinished(() => clock.mockRestore());
}

async function openLink(maker, fields = {}) {
  const link = await expectStatus(201, maker.post("/portal-links", { role: "admin", ...fields }));
  const token = link.url.split("#token=")[1];
  return { ...at(maker.path, token), ...link, token };
}

async function withAuditorRole() {
  const tenant = await createTenant();
  await expectStatus(201, tenant.post("/roles", auditor));
  return tenant;
}

describe("a custom role", () => {
  it("is listed among the built-in ones, whose names are taken", async () => {
    const tenant = await withAuditorRole();
    const custom = (await tenant.list("/roles?limit=2")).map(({ name, built_in }) => [name, built_in]);
    expect(Object.fromEntries(custom)).toEqual({
      admin: true,
      Auditor: false,
      owner: true,
      viewer: true,
      writer: true,
    });
    for (const name of ["AUDITOR", "Owner"])
      await expectStatus(409, tenant.post("/roles", { ...auditor, name }));
    await expectStatus(409, tenant.delete("/roles/viewer"));
    await expectStatus(422, (await createTenant()).post("/keys", { ...key, role: "Auditor" }));
  });

  it("changes for its holders within 5 s of an edit made elsewhere", async () => {
    const holder = await (await withAuditorRole()).withKey("auditor");
    await expectStatus(200, holder.get("/events"));
    await env.DB.prepare(`UPDATE roles SET permissions = '["write_events"]'`).run();
    setClock(Date.now() + 5000);
    await expectStatus(403, holder.get("/events"));
  });

  it("can be read, edited and sent back", async () => {
    const tenant = await withAuditorRole();
    const holder = await tenant.withKey("auditor");
    const role = (await tenant.list("/roles")).find(({ built_in }) => !built_in);
    await expectStatus(200, tenant.patch("/roles/auditor", { ...role, permissions: ["write_events"] }));
    await expectStatus(201, holder.post("/events", event));
    expect((await tenant.list("/events?event_type=CUSTOM_ROLE_UPDATED"))[0].data).toEqual({
      changes: { permissions: { from: ["view_audit_logs"], to: ["write_events"] } },
    });
  });

  it("is no way to more permissions, environments or time", async () => {
    const tenant = await withAuditorRole();
    const writes = { permissions: ["write_events"] };
    await expectStatus(201, tenant.post("/roles", { name: "feed", ...writes }));
    const admin = await tenant.withKey("admin");
    await expectStatus(403, admin.post("/roles", { name: "other", ...writes }));
    await expectStatus(403, admin.patch("/roles/auditor", writes));
    await expectStatus(403, admin.patch("/roles/feed", { permissions: ["view_audit_logs"] }));
    await expectStatus(403, admin.delete("/roles/feed"));
    await expectStatus(403, admin.post("/keys", { ...key, role: "feed" }));
    await expectStatus(403, admin.post("/portal-links", { role: "feed" }));
    await expectStatus(
      403,
      (await tenant.withKey("owner", { environments: ["production"] })).patch("/roles/auditor", writes),
    );
    const expiring = await tenant.withKey("owner", { expires_at: Date.now() + HOUR_MS });
    await tenant.withKey("auditor");
    await expectStatus(403, expiring.patch("/roles/auditor", writes));
    await expectStatus(200, expiring.patch("/roles/feed", { permissions: ["manage_access"] }));
  });

  it("cannot be deleted while a key or a live link has it", async () => {
    const tenant = await withAuditorRole();
    const holder = await tenant.withKey("auditor");
    await expectStatus(409, tenant.delete("/roles/auditor"));
    await tenant.delete(`/keys/${holder.key.id}`);
    await openLink(tenant, { role: "auditor" });
    await expectStatus(409, tenant.delete("/roles/auditor"));
    setClock(Date.now() + HOUR_MS);
    await expectStatus(204, tenant.delete("/roles/auditor"));
  });

  it.each(["/keys", "/portal-links"])(
    "is either deleted or granted when a deletion races %s",
    async (path) => {
      const tenant = await createTenant();
      for (let round = 0; round < 6; round++) {
        const role = `role-${round}`;
        await tenant.post("/roles", { ...auditor, name: role });
        const requests = [
          () => tenant.delete(`/roles/${role}`),
          () => tenant.post(path, path === "/keys" ? { ...key, role } : { role }),
        ];
        const answers = await Promise.all((round % 2 ? requests.reverse() : requests).map((send) => send()));
        expect(["201,409", "204,422"]).toContain(
          answers
            .map(({ status }) => status)
            .sort()
            .join(),
        );
      }
    },
  );
});

describe("an expiring key", () => {
  it("makes nothing that outlasts it", async () => {
    const expires_at = new Date(Date.now() + HOUR_MS / 2).toISOString();
    const admin = await (await createTenant()).withKey("admin", { expires_at });
    const link = await openLink(admin);
    expect(link.expires_at).toBe(expires_at);
    for (const maker of [admin, link]) {
      expect(await expectStatus(201, maker.post("/keys", key))).toMatchObject({ expires_at });
      await expectStatus(403, maker.post("/keys", { ...key, expires_at: Date.parse(expires_at) + 1 }));
      await expectStatus(403, maker.post("/portal-links", { role: "viewer", expires_in_seconds: 3600 }));
    }
  });
});

describe("an operator key", () => {
  it("works in every tenant, within its environments, until revoked", async () => {
    const [first, second] = [await createTenant(), await createTenant()];
    await first.addEnvironment("staging");
    const { id, token } = await expectStatus(
      201,
      operator.post("/keys", { ...key, role: "owner", environments: ["production", "eu"] }),
    );
    expect((await me(token)).body).toMatchObject({
      tenant_id: null,
      role: "owner",
      actor: { type: "operator_key", id },
    });
    for (const tenant of [first, second]) await expectStatus(201, tenant.post("/events", event, { token }));
    await expectStatus(403, first.post("/events", { ...event, environment: "staging" }, { token }));
    expect((await first.post("/keys", key, { token })).body.environments).toEqual(["production"]);
    expect(await at("/v1", token).list("/events")).toEqual([]);
    await expectStatus(404, first.delete(`/keys/${id}`));
    await expectStatus(204, operator.delete(`/keys/${id}`));
    await expectStatus(401, me(token));
  });
});

describe("the operator's log", () => {
  it("has a tenant's creation and deletion once, and the tenant's own log starts empty", async () => {
    const tenant = await createTenant();
    expect((await tenant.post("/events", event)).body.data[0].sequence).toBe(1);
    await expectStatus(409, operator.post("/tenants", { id: tenant.id, name: "Other" }));
    await expectStatus(422, operator.post("/tenants", { id: "_operator", name: "Other" }));
    await Promise.all([tenant.delete(), tenant.delete()]);
    await runCron("23 3 * * *", {}, Date.now() + 4000 * 24 * HOUR_MS);
    expect(await operator.list(`/events?resource_id=${tenant.id}`)).toMatchObject([
      { event_type: "TENANT_DELETED", tenant_id: "_operator" },
      { event_type: "TENANT_CREATED", data: { retention_days: 730 } },
    ]);
  });
});

describe("a portal link", () => {
  it("acts as its person, and is neither listed nor stored in the clear", async () => {
    const tenant = await createTenant();
    const actor = { id: "user_1", email: "user1@example.com", label: "Sample User 1" };
    const link = await openLink(tenant, { actor });
    expect(link.url).toMatch(/^https:\/\/auditwire\.test\/console\/#token=\w+$/);
    expect(await tenant.list("/keys")).toEqual([]);
    expect(JSON.stringify(await env.DB.prepare("SELECT * FROM portal_links").all())).not.toContain(
      link.token,
    );
    expect((await me(link.token)).body).toMatchObject({
      tenant_id: tenant.id,
      role: "admin",
      environments: null,
      expires_at: link.expires_at,
      actor,
    });
    expect((await expectStatus(201, link.post("/keys", key))).expires_at).toBeNull();
    expect((await tenant.list("/events"))[0]).toMatchObject({
      source: "dashboard",
      actor_id: actor.id,
      actor_email: actor.email,
    });
  });

  it("lasts an hour, cannot extend itself, and is forgotten a week later", async () => {
    const [tenant, now] = [await createTenant(), Date.now()];
    setClock(now);
    await expectStatus(422, tenant.post("/portal-links", { role: "viewer", expires_in_seconds: 86_401 }));
    const link = await openLink(tenant);
    expect(Date.parse(link.expires_at)).toBe(now + HOUR_MS);
    await expectStatus(403, link.post("/portal-links", { role: "viewer", expires_in_seconds: 3601 }));
    setClock(now + HOUR_MS);
    await runCron();
    expect(await expectStatus(401, me(link.token))).toMatchObject({ code: "token_expired" });
    setClock(now + 8 * 24 * HOUR_MS);
    await runCron();
    expect((await expectStatus(401, me(link.token))).detail).toMatch(/not known/);
  });

  it("has its maker's environments and ends with its maker, as do the links that it made", async () => {
    const tenant = await createTenant();
    const maker = await tenant.withKey("admin", { environments: ["production"] });
    const first = await openLink(maker);
    const second = await openLink(first);
    expect((await me(second.token)).body.environments).toEqual(["production"]);
    await tenant.delete(`/keys/${maker.key.id}`);
    for (const { token } of [first, second]) await expectStatus(401, me(token));
  });
});

describe("a key limited to one environment", () => {
  it("learns nothing of another through a destination that they share", async () => {
    const [tenant, receiver] = [await createTenant(), await startReceiver(() => 500)];
    await tenant.addEnvironment("hidden");
    const environments = { production: { enabled: true }, hidden: { enabled: true } };
    const shared = await tenant.addDestination(receiver, { environments, retry_schedule_seconds: [] });
    await tenant.record({ event_type: "hidden.happened", environment: "hidden" });
    const [delivery] = await shared.waitForDeliveries("failed", 1);
    await expectStatus(202, shared.post("/replay", {}));
    await tenant.withKey("viewer", { environments: ["hidden", "production"] });
    const limited = await tenant.withKey("owner", { environments: ["production"] });
    const D = `/destinations/${shared.id}`;
    const paths = [
      "",
      "/events",
      "/events?platform=true",
      "/export",
      "/stats",
      "/proof",
      "/alerts",
      "/environments",
      "/keys",
      "/event-types?limit=1000",
      "/destinations",
      D,
      `${D}/deliveries`,
      `${D}/replays`,
    ];
    for (const path of paths) {
      const { status, text } = await limited.get(path);
      expect([path, status, text.includes("hidden")]).toEqual([path, 200, false]);
    }
    await expectStatus(404, limited.post(`${D}/deliveries/${delivery.id}/retry`));
    await expectStatus(422, limited.post(`${D}/pause`, { environment: "hidden" }));
    await expectStatus(403, limited.patch(D, { name: "Other" }));
    await expectStatus(403, limited.post(`${D}/rotate-secret`));
    await expectStatus(403, limited.put("/event-types/sample", { severity: "low" }));
  });
});
