import { setTimeout as sleep } from "node:timers/promises";
import type { Service } from "../local/service.ts";
import { sampleHistory } from "./history.ts";
import { startReceiver } from "./receiver.ts";
import { SAMPLE_EVENTS } from "./samples.ts";

const TENANT = { id: "demo", name: "Demo tenant (sample data)" };
const TENANT_PATH = `/v1/tenants/${TENANT.id}`;
const HEALTHY = "Demo receiver";
const FAILING = "Demo Splunk (fails on purpose)";
const LINK_SECONDS = 86_400;
const ARRIVAL_TIMEOUT_MS = 20_000;
const REPLAYED_MS = 3 * 86_400_000;
const POLL_MS = 50;

/** Sends sample events the whole way to a local receiver, which then stays up for the user's own. */
export async function runDemo(service: Service): Promise<void> {
  let arrived = 0;
  await prepareTenant(service);
  const { sequence: historyEnd } = await call<{ sequence: number }>(
    service,
    "GET",
    `${TENANT_PATH}/checkpoint`,
  );
  const receiver = await startReceiver((body, verified) => {
    // The replay below would flood the terminal.
    if (verified && (eventIn(body)?.sequence ?? Number.POSITIVE_INFINITY) <= historyEnd) return;
    if (verified) arrived += 1;
    console.log(verified ? `  signature verified: ${describe(body)}` : "  signature wrong: request refused");
  });
  // It is never told its secret, so it answers 401 to everything.
  const refuser = await startReceiver(() => undefined);
  const healthy = await createDestination(service, { name: HEALTHY, http: { url: receiver.url } });
  receiver.secret = healthy.signing_secret;
  await createDestination(service, {
    name: FAILING,
    type: "splunk_hec",
    http: { url: refuser.url, auth: { type: "token", token: "sample-expired-token" } },
    batch: { max_events: 1 },
  });

  console.log(
    `\nDemo: sending ${SAMPLE_EVENTS.length} sample events to tenant "${TENANT.id}", which streams to a receiver at ${receiver.url}`,
  );
  await call(service, "POST", `${TENANT_PATH}/events`, SAMPLE_EVENTS);
  const deadline = Date.now() + ARRIVAL_TIMEOUT_MS;
  do {
    if (Date.now() > deadline) throw new Error(`Only ${arrived} of the sample events arrived.`);
    await sleep(POLL_MS);
  } while (arrived < SAMPLE_EVENTS.length);

  // Gives the healthy destination a delivery log to look at.
  const range = { from: new Date(Date.now() - REPLAYED_MS).toISOString(), to_sequence: historyEnd };
  await call(service, "POST", `${TENANT_PATH}/destinations/${healthy.id}/replay`, range);

  const actor = { label: "Sample Admin", email: "admin@example.com" };
  const link = { role: "owner", actor, expires_in_seconds: LINK_SECONDS };
  const { url } = await call<{ url: string }>(service, "POST", `${TENANT_PATH}/portal-links`, link);
  console.log(`\nOpen the demo tenant's console:\n\n${url}`);

  // A token that the operator chose may be in use elsewhere, so only a generated one is printed.
  const generated = service.adminTokenFile !== null;
  if (generated) console.log(`\nAdmin token: ${service.adminToken}`);
  console.log(`\nSend an event of your own from another terminal, and watch it arrive here:\n`);
  console.log(
    `curl ${service.url}${TENANT_PATH}/events -H "Authorization: Bearer ${generated ? service.adminToken : "$ADMIN_TOKEN"}"` +
      ` -H "Content-Type: application/json" -d '{"event_type":"hello.world"}'\n`,
  );
}

async function prepareTenant(service: Service): Promise<void> {
  const tenant = await request(service, "GET", TENANT_PATH);
  await tenant.body?.cancel();
  if (tenant.status !== 404) return;
  await call(service, "POST", "/v1/tenants", TENANT);
  await call(service, "POST", `${TENANT_PATH}/environments`, { name: "staging" });
  await call(service, "POST", `${TENANT_PATH}/events`, sampleHistory(Date.now()));
}

/** An earlier start's destination is replaced: its receiver is gone. */
async function createDestination(
  service: Service,
  body: { name: string; [field: string]: unknown },
): Promise<{ id: string; signing_secret: string }> {
  const path = `${TENANT_PATH}/destinations`;
  const { data } = await call<{ data: { id: string; name: string }[] }>(service, "GET", `${path}?limit=1000`);
  const earlier = data.find(({ name }) => name === body.name);
  if (earlier) await call(service, "DELETE", `${path}/${earlier.id}`);
  return call(service, "POST", path, body);
}

function eventIn(body: string): { sequence: number; event_type: string; id: string } | undefined {
  try {
    const event = JSON.parse(body);
    return event.sequence ? event : undefined;
  } catch {
    // The user may have changed what the destination sends.
    return undefined;
  }
}

function describe(body: string): string {
  const event = eventIn(body);
  if (!event) return `${Buffer.byteLength(body)} bytes`;
  // Quoted, so that control characters in an event cannot drive the terminal.
  return `event ${event.sequence} ${JSON.stringify(event.event_type)}, id ${JSON.stringify(event.id)}`;
}

function request(service: Service, method: string, path: string, body?: unknown): Promise<Response> {
  return fetch(service.url + path, {
    method,
    headers: { authorization: `Bearer ${service.adminToken}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
}

async function call<Answer>(service: Service, method: string, path: string, body?: unknown): Promise<Answer> {
  const response = await request(service, method, path, body);
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
  return JSON.parse(text || "null");
}
