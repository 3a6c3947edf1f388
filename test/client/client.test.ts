import { env } from "cloudflare:workers";
import { expect, it, vi } from "vitest";
import { Auditwire } from "../../src/client/index.ts";
import { call, createTenant } from "../support/worker/api.ts";

async function viaWorker(url, { method, body }) {
  const { pathname, search } = new URL(url);
  const { text, status, headers } = await call(method, pathname + search, body);
  return new Response(text, { status, headers });
}

async function setUp(fetch, options) {
  const { path } = await createTenant();
  const tenant = path.split("/").at(-1);
  return new Auditwire({ url: "https://auditwire.test", token: env.ADMIN_TOKEN, tenant, fetch, ...options });
}

it("records and reads exact values in workerd, with fetch unbound", async () => {
  const owners = new Set();
  const client = await setUp(function (url, init) {
    owners.add(this);
    return viaWorker(url, init);
  });
  const id = client.record({ event_type: "sample", data: { n: 2n ** 64n } });
  expect(await client.flush()).toEqual({ stored: 1, failed: 0 });
  expect((await client.api.getEvent({ id })).data).toEqual({ n: 2n ** 64n });
  expect([...owners]).toEqual([undefined]);
});

it("takes over a batch whose request was cancelled and never settles", async () => {
  const fetch = vi.fn(viaWorker).mockReturnValueOnce(new Promise(() => {}));
  const client = await setUp(fetch, { timeoutMs: 500 });
  client.record({ event_type: "first" });
  await vi.waitUntil(() => fetch.mock.calls.length === 1);
  client.record({ event_type: "second" });
  expect(await client.flush()).toEqual({ stored: 2, failed: 0 });
});
