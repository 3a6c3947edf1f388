import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { at, call, expectStatus, runCron, sampleEvents } from "../support/worker/api.ts";
import { setUpStream } from "../support/worker/streams.ts";

const health = async (overrides) => {
  const { status, body } = await call("GET", "/health", undefined, { token: null, env: overrides });
  return { ...body, http_status: status };
};
const ringAlarm = ({ id }) => runDurableObjectAlarm(env.ENDPOINT.getByName(id));

describe("/health", () => {
  it("is ok when nothing is missing", async () => {
    expect(await health()).toMatchObject({ http_status: 200, status: "ok", problems: [] });
  });

  it.each([
    [{ ADMIN_TOKEN: undefined }, "secret ADMIN_TOKEN"],
    [{ ENCRYPTION_KEY: " " }, "secret ENCRYPTION_KEY"],
    [{ DB: undefined }, "binding DB"],
    [{ DELIVERY_QUEUE: undefined }, "binding DELIVERY_QUEUE"],
    [{ RELAY_ALL: "true" }, "RELAY_URL"],
    [{ JURISDICTION: "europe" }, "JURISDICTION is not one of"],
  ])("names what is wrong with %j", async (overrides, name) => {
    expect(await health(overrides)).toMatchObject({
      http_status: 503,
      status: "error",
      problems: [expect.stringContaining(name)],
    });
  });

  it.each([
    ["ADMIN_TOKEN", "a", "is short enough to guess"],
    ["ENCRYPTION_KEY", "a", "is short enough to guess"],
    ["DEFAULT_LOCATION", "mars", "is not a location"],
  ])("has a note for %s=%s", async (name, value, text) => {
    const note = expect.stringContaining(`${name} ${text}`);
    expect(await health({ [name]: value })).toMatchObject({
      status: "ok",
      notes: expect.arrayContaining([note]),
    });
    const sound = await health({ DEFAULT_LOCATION: " WEUR ", JURISDICTION: "eu" });
    expect(sound.problems).toEqual([]);
    expect(sound.notes).not.toContainEqual(note);
  });

  it("names a migration that is not applied", async () => {
    await env.DB.exec("ALTER TABLE d1_migrations RENAME TO aside");
    onTestFinished(() => env.DB.exec("ALTER TABLE aside RENAME TO d1_migrations"));
    expect((await health()).problems[0]).toContain("0000_initial.sql");
  });

  it("names a wrong ENCRYPTION_KEY without showing it", async () => {
    await setUpStream();
    const { problems } = await health({ ENCRYPTION_KEY: "sample-wrong-key" });
    expect(problems).toEqual([expect.stringContaining("ENCRYPTION_KEY is not the key")]);
    expect(problems[0]).not.toContain("sample-wrong-key");
  });
});

describe("the operator's view", () => {
  it("lists failing and paused streams across tenants, as JSON and as metrics, until they are well", async () => {
    const [failing, paused, healthy] = [
      await setUpStream(() => 503),
      await setUpStream(),
      await setUpStream(),
    ];
    await paused.destination.post("/pause");
    for (const { tenant } of [failing, paused, healthy]) await tenant.record(sampleEvents(4));
    await failing.destination.waitForState("failing");
    const listed = () => at("/v1").list("/streams?limit=1");

    await expect.poll(listed).toMatchObject([
      {
        tenant_id: failing.tenant.id,
        trouble: "failing",
        backlog: 4,
        last_error: expect.stringContaining("503"),
      },
      { destination_id: paused.destination.id, environment: "production", trouble: "paused", backlog: 4 },
    ]);
    const { text } = await call("GET", "/v1/metrics");
    expect(text).toContain('auditwire_troubled_streams{trouble="failing"} 1\n');
    expect(text).toMatch(
      new RegExp(`^auditwire_stream_backlog_events\\{tenant_id="${paused.tenant.id}",.*\\} 4$`, "m"),
    );
    expect(text).toMatch(/^auditwire_stream_lag_seconds\{.*trouble="failing"\} \d+(\.\d+)?$/m);

    failing.receiver.respond = () => 200;
    await failing.destination.patch("", { description: "Mended" });
    await paused.destination.delete();
    await expect.poll(listed).toEqual([]);
  });

  it("lists a healthy stream whose oldest event has waited over a minute", async () => {
    const { tenant, destination } = await setUpStream(() => 500, { retry_schedule_seconds: [3600] });
    await tenant.record(sampleEvents(1));
    await expect.poll(async () => (await destination.stream()).last_error).not.toBeNull();
    await ringAlarm(destination);
    expect(await at("/v1").list("/streams")).toEqual([]);

    await runInDurableObject(
      await tenant.log(),
      (_log, { storage }) =>
        void storage.sql.exec(
          "UPDATE tail SET bodies = json_set(bodies, '$.recorded_at', ?)",
          new Date(Date.now() - 91_000).toISOString(),
        ),
    );
    await ringAlarm(destination);
    const [stream] = await at("/v1").list("/streams");
    expect(stream).toMatchObject({ trouble: "lagging", state: "healthy", backlog: 1 });
    expect(stream.lag_seconds).toBeGreaterThan(90);
  });
});

it("logs one line for each attempt and each error, with a request id", async () => {
  const log = vi.spyOn(console, "log");
  onTestFinished(() => log.mockRestore());
  const { tenant, destination } = await setUpStream();
  await tenant.record(sampleEvents(1));
  const [{ id }] = await destination.waitForDeliveries("delivered", 1);
  const { request_id } = await expectStatus(
    422,
    tenant.post("/events", { event_type: "a", sample_password: 1 }),
  );

  const lines = log.mock.calls.map(([line]) => JSON.parse(line));
  expect(lines.filter(({ delivery_id }) => delivery_id === id)).toMatchObject([
    { event: "attempt", request_id: expect.any(String), http_status: 200 },
  ]);
  expect(lines.filter((line) => line.request_id === request_id)).toMatchObject([
    { event: "request_refused", code: "invalid" },
  ]);
  expect(JSON.stringify(lines)).not.toContain("sample_password");
});

// Last, because it leaves the checkpoint key encrypted with the new key.
it("rotates ENCRYPTION_KEY without losing a credential or the checkpoint key", async () => {
  const { tenant, receiver, destination } = await setUpStream(() => 200, {
    http: { auth: { type: "bearer", token: "sample-token" } },
  });
  const { text: keysBefore } = await call("GET", "/.well-known/jwks.json");
  const during = { ENCRYPTION_KEY_NEXT: "the-next-sample-encryption-key" };
  const after = { env: { ENCRYPTION_KEY: during.ENCRYPTION_KEY_NEXT } };
  expect((await health(during)).notes).toContain("Rotating to ENCRYPTION_KEY_NEXT: 2 to go");
  await expectStatus(200, destination.post("/test", {}, { env: during }));
  await expectStatus(503, destination.post("/test", {}, after));

  await runCron("* * * * *", during);
  expect((await health(during)).notes).toContainEqual(expect.stringContaining("Rotation is complete"));
  expect(await health(after.env)).toMatchObject({ status: "ok" });
  expect(await expectStatus(200, destination.post("/test", {}, after))).toMatchObject({ success: true });
  expect(receiver.requests.at(-1).headers.authorization).toBe("Bearer sample-token");
  await expectStatus(200, tenant.get("/checkpoint", after));
  expect((await call("GET", "/.well-known/jwks.json", undefined, after)).text).toBe(keysBefore);

  const copy = await runInDurableObject(
    env.ENDPOINT.getByName(destination.id),
    (_endpoint, { storage }) => storage.kv.get("subscription").destination.sealed,
  );
  expect(copy).toBe(await env.DB.prepare("SELECT sealed FROM destinations").first("sealed"));
});
