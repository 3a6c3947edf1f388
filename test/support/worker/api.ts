import { createExecutionContext, waitOnExecutionContext } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished } from "vitest";
import worker from "../../../src/index.ts";

/**
 * Calls the API. A string or bytes go as they are and anything else as JSON. `token: null` sends none, and
 * `env` overrides bindings for this request alone.
 */
export async function call(
  method,
  path,
  body,
  { token = env.ADMIN_TOKEN, headers = {}, env: overrides } = {},
) {
  const raw =
    body === undefined ||
    typeof body === "string" ||
    body instanceof Uint8Array ||
    body instanceof ReadableStream;
  const request = new Request(`https://auditwire.test${path}`, {
    method,
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      "content-type": "application/json",
      ...headers,
    },
    body: raw ? body : JSON.stringify(body),
  });
  const context = createExecutionContext();
  const response = await worker.fetch(request, { ...env, ...overrides }, context);
  const text = new TextDecoder("utf-8", { ignoreBOM: true, fatal: false }).decode(
    await response.arrayBuffer(),
  );
  await waitOnExecutionContext(context);
  const isJson = /^application\/(problem\+)?json/.test(response.headers.get("content-type") ?? "");
  return {
    status: response.status,
    headers: response.headers,
    text,
    body: isJson ? JSON.parse(text) : undefined,
  };
}

/** The body of a response that must have this status. */
export async function expectStatus(status, pending) {
  const response = await pending;
  expect(response.status, response.text).toBe(status);
  return response.body;
}

/** Calls under one path with one token. */
export function at(path, token) {
  const verb =
    (method) =>
    (subpath = "", body = undefined, options = {}) =>
      call(method, path + subpath, body, { token, ...options });
  const get = (subpath = "", options = {}) => call("GET", path + subpath, undefined, { token, ...options });
  return {
    path,
    get,
    post: verb("POST"),
    put: verb("PUT"),
    patch: verb("PATCH"),
    delete: verb("DELETE"),
    /** Every item of a list, through all of its pages. */
    async list(subpath) {
      const items = [];
      let cursor = "";
      do {
        const page = await expectStatus(
          200,
          get(`${subpath}${subpath.includes("?") ? "&" : "?"}cursor=${cursor}`),
        );
        items.push(...page.data);
        cursor = page.next_cursor;
      } while (cursor);
      return items;
    },
  };
}

function destinationAt(tenantPath, created) {
  const destination = {
    ...at(`${tenantPath}/destinations/${created.id}`),
    id: created.id,
    secret: created.signing_secret,
    created,
    stream: async (environment = "production") =>
      (await expectStatus(200, destination.get())).streams[environment],
    deliveries: (query = "") => destination.list(`/deliveries?limit=1000&${query}`),
    async waitForState(state, environment = undefined) {
      await expect.poll(async () => (await destination.stream(environment)).state).toBe(state);
    },
    async waitForDeliveries(status, count) {
      await expect.poll(async () => (await destination.deliveries(`status=${status}`)).length).toBe(count);
      return destination.deliveries(`status=${status}`);
    },
    async waitUntilDrained(environment = undefined) {
      await expect.poll(async () => (await destination.stream(environment)).backlog).toBe(0);
    },
  };
  return destination;
}

/** A tenant that is deleted when the test ends, so that its streams stop. */
export async function createTenant(settings = {}) {
  const created = await expectStatus(
    201,
    call("POST", "/v1/tenants", { name: "Sample tenant", ...settings }),
  );
  const path = `/v1/tenants/${created.id}`;
  let destinations = 0;
  const tenant = {
    ...at(path),
    id: created.id,
    created,
    /** Records events and returns their ids. */
    async record(events) {
      return (await expectStatus(201, tenant.post("/events", events))).data.map(({ id }) => id);
    },
    async addEnvironment(name) {
      await expectStatus(201, tenant.post("/environments", { name }));
    },
    /** The tenant's routes as a new key sees them. */
    async withKey(role, fields = {}) {
      const key = await expectStatus(201, tenant.post("/keys", { name: `Sample ${role}`, role, ...fields }));
      return { ...at(path, key.token), key };
    },
    /** `target` is a receiver or a URL. */
    async addDestination(target, { http, ...fields } = {}) {
      const body = {
        name: `Sample destination ${++destinations}`,
        http: { url: target.url ?? target, ...http },
        ...fields,
      };
      return destinationAt(path, await expectStatus(201, tenant.post("/destinations", body)));
    },
    trace: (eventId) => tenant.list(`/events/${encodeURIComponent(eventId)}/trace`),
    async log() {
      const { uid } = await env.DB.prepare("SELECT uid FROM tenants WHERE id = ?").bind(created.id).first();
      return env.TENANT_LOG.getByName(uid);
    },
  };
  onTestFinished(() => tenant.delete());
  return tenant;
}

export function sampleEvents(count, fields = {}) {
  return Array.from({ length: count }, (_, n) => ({
    event_type: "sample.happened",
    data: { n },
    ...(typeof fields === "function" ? fields(n) : fields),
  }));
}

export async function runCron(cron = "* * * * *", overrides = {}, scheduledTime = Date.now()) {
  const context = createExecutionContext();
  await worker.scheduled({ cron, scheduledTime }, { ...env, ...overrides }, context);
  await waitOnExecutionContext(context);
}

const DAY_MS = 86_400_000;

/** The daily run, as it would go this many days after `fromMs`. */
export const pruneAfter = (days, overrides = {}, fromMs = Date.now()) =>
  runCron("23 3 * * *", overrides, fromMs + days * DAY_MS);
