import { describe, expect, it } from "vitest";
import { at, createTenant, expectStatus } from "../support/worker/api.ts";

async function linkFrom(maker, id) {
  const link = await expectStatus(201, maker.post("/portal-links", { role: "admin", actor: { id } }));
  return at(maker.path, /awp_\w+/.exec(link.url)[0]);
}

describe("what is done through a portal link", () => {
  it("is recorded with the claimed actor, the link and the key behind it", async () => {
    const tenant = await createTenant();
    const admin = await tenant.withKey("admin");
    const portal = await linkFrom(await linkFrom(admin, "first"), "claimed");
    await expectStatus(201, portal.post("/keys", { name: "Sample", role: "viewer" }));
    await expectStatus(201, portal.post("/environments", { name: "staging" }));
    await expectStatus(200, portal.get("/export"));

    const [second, first] = await tenant.list("/events?event_type=PORTAL_LINK_CREATED");
    expect(first.data.via).toBeUndefined();
    expect(second.data.via).toEqual({ portal_link_id: first.resource_id, key_id: admin.key.id });
    const via = { portal_link_id: second.resource_id, key_id: admin.key.id };
    expect(await tenant.list("/events?actor_id=claimed&order=asc")).toMatchObject([
      { event_type: "TOKEN_CREATED", actor_type: "portal_user", data: { role: "viewer", via } },
      { event_type: "ENVIRONMENT_CREATED", data: { via } },
      { event_type: "AUDIT_LOG_EXPORTED", data: { via } },
    ]);
    expect(await tenant.list(`/events?query=data.via.key_id:${admin.key.id}`)).toHaveLength(4);
  });

  it("names ADMIN_TOKEN when no key made the link", async () => {
    const tenant = await createTenant();
    await expectStatus(200, (await linkFrom(tenant, "claimed")).get("/export"));
    expect(await tenant.list("/events?actor_id=claimed")).toMatchObject([
      { data: { via: { key_id: "admin_token" } } },
    ]);
  });
});
