import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { Buffer } from "node:buffer";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { maskUrl } from "../../src/vendors/config/mask.ts";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";

const MASK = "••••••";
const base64 = (text) => Buffer.from(text).toString("base64");

async function setUp(http = {}, path = "/hook") {
  const [tenant, receiver] = [await createTenant(), await startReceiver()];
  const destination = await tenant.addDestination(receiver.origin + path, {
    http,
    retry_schedule_seconds: [],
  });
  const sent = async () => {
    await expectStatus(200, destination.post("/test"));
    return receiver.requests.at(-1);
  };
  return { tenant, receiver, destination, sent };
}

const withSecrets = () =>
  setUp(
    {
      headers: { "X-Key": "hush-header", "Content-Type": "text/plain" },
      auth: { type: "bearer", token: "hush-token" },
    },
    "/in/hush0123456789abcdefPATH?key=hush-query&index=main",
  );

const refusedPaths = async (pending) =>
  (await expectStatus(422, pending)).errors.map(({ path }) => path).sort();

function endpointStorage(id) {
  return runInDurableObject(env.ENDPOINT.getByName(id), async (_, { storage }) => {
    const tables = storage.sql
      .exec("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_*cf_*'")
      .toArray();
    return [
      [...(await storage.list())],
      tables.map(({ name }) => storage.sql.exec(`SELECT * FROM "${name}"`).toArray()),
    ];
  });
}

describe("secrets", () => {
  it("are in no answer, event, delivery, log line or storage, even when the receiver echoes them", async () => {
    const spies = ["log", "error"].map((level) => vi.spyOn(console, level));
    onTestFinished(() => vi.restoreAllMocks());
    const { tenant, receiver, destination } = await withSecrets();
    receiver.respond = ({ path, headers }) => ({
      status: 500,
      body: { path, headers, secret: destination.secret },
    });
    const changed = await destination.patch("", {
      http: { headers: { "X-New": "hush-new" }, auth: { token: "hush-2nd" } },
    });
    const rotated = await expectStatus(200, destination.post("/rotate-secret", { overlap_seconds: 60 }));
    await tenant.record(sampleEvents(1));
    const places = {
      deliveries: await destination.waitForDeliveries("failed", 1),
      created: destination.created.http,
      changed: changed.body,
      list: await tenant.list("/destinations"),
      test: (await destination.post("/test")).body,
      d1: (await env.DB.prepare("SELECT * FROM destinations").all()).results,
      endpoint: await endpointStorage(destination.id),
      events: await destination.delete().then(() => tenant.list("/events?platform=true")),
      console: spies.flatMap((spy) => spy.mock.calls),
    };
    expect(receiver.requests[0].headers).toMatchObject({
      authorization: "Bearer hush-2nd",
      "x-new": "hush-new",
    });
    for (const [place, value] of Object.entries(places)) {
      const text = JSON.stringify(value);
      expect(text, place).toContain(place === "console" ? destination.id : MASK);
      for (const secret of ["hush-", "hush0", destination.secret.slice(8), rotated.signing_secret.slice(8)]) {
        expect(text, place).not.toContain(secret);
      }
    }
    expect(places.created.headers).toEqual({ "X-Key": MASK, "Content-Type": "text/plain" });
    expect(
      places.events.find(({ event_type }) => event_type === "SIEM_WEBHOOK_UPDATED").data.changes,
    ).toEqual({
      "http.auth.token": { from: MASK, to: MASK },
      "http.headers.X-New": { from: null, to: MASK },
    });
  });

  it.each([
    ["https://user:pw@example.com/a#b", `https://${MASK}@example.com/a#${MASK}`],
    [
      "https://example.com/a?sig=x&api-version=1&bare",
      `https://example.com/a?sig=${MASK}&api-version=1&${MASK}`,
    ],
    ["https://example.com/services/T0/a1B2c3D4e5F6g7H8i9J0k1L2", `https://example.com/services/T0/${MASK}`],
    ["https://example.com/receiver/v1/http/short", `https://example.com/receiver/v1/http/${MASK}`],
    ["https://example.com/production-audit-log-events", "https://example.com/production-audit-log-events"],
  ])("in %s show as %s", (url, shown) => expect(maskUrl(url)).toBe(shown));

  it("stay when a PATCH masks or omits them", async () => {
    const { destination, sent } = await withSecrets();
    const { http } = destination.created;
    for (const body of [
      (await destination.get()).body,
      { http: { method: "PUT" } },
      { http: { url: new URL(http.url).href, headers: { "x-key": MASK }, auth: { type: "bearer" } } },
    ]) {
      await expectStatus(200, destination.patch("", body));
      expect(await sent()).toMatchObject({
        path: "/in/hush0123456789abcdefPATH?key=hush-query&index=main",
        headers: { "x-key": "hush-header", authorization: "Bearer hush-token" },
      });
    }
  });

  it("refuse a mask that stands for nothing or was edited, but take a password with a bullet", async () => {
    const { destination, sent } = await withSecrets();
    for (const [path, http] of [
      ["http.headers.x-other", { headers: { "x-other": MASK } }],
      ["http.headers.x-key", { headers: { "x-key": `Token ${MASK}` } }],
      ["http.auth.password", { auth: { type: "basic", username: "u", password: MASK } }],
    ]) {
      expect(await refusedPaths(destination.patch("", { http }))).toEqual([path]);
    }
    await expectStatus(
      200,
      destination.patch("", { http: { auth: { type: "basic", username: "u", password: "a•b" } } }),
    );
    expect((await sent()).headers.authorization).toBe(`Basic ${base64("u:a•b")}`);
  });

  it("are not brought into view by a change around them", async () => {
    const { receiver, destination } = await setUp(
      { auth: { type: "basic", username: "hush", password: "" } },
      "/receiver/v1/http/hush",
    );
    for (const [path, http] of [
      ["http.auth.username", { auth: { password: "x" } }],
      ["http.auth.username", { auth: { username: MASK, password: "x" } }],
      ["http.url", { url: `${receiver.origin}/a/b/c/${MASK}` }],
    ]) {
      expect(await refusedPaths(destination.patch("", { http }))).toEqual([path]);
    }
    expect(await expectStatus(200, destination.patch("", (await destination.get()).body))).toMatchObject({
      http: { auth: { username: MASK } },
    });
  });

  it("must be sent again to move to another origin", async () => {
    const { receiver, destination } = await withSecrets();
    const other = await startReceiver();
    const move = (http) => destination.patch("", { http });
    const { http } = destination.created;
    expect(await refusedPaths(move({ url: other.url }))).toEqual(["http.auth.token", "http.headers.x-key"]);
    expect(
      await refusedPaths(move({ ...http, url: http.url.replace(receiver.origin, other.origin) })),
    ).toContain("http.url");
    await expectStatus(
      422,
      destination.patch("", { environments: { production: { http: { ...http, url: other.url } } } }),
    );

    await expectStatus(200, move({ url: `${receiver.origin}/elsewhere` }));
    await expectStatus(200, move({ url: other.url, headers: null, auth: { token: "fresh" } }));
    await destination.post("/test");
    expect(other.requests.map(({ headers }) => [headers.authorization, headers["x-key"]])).toEqual([
      ["Bearer fresh", undefined],
    ]);

    await expectStatus(
      200,
      move({ auth: { type: "oauth2", token_url: other.url, client_id: "id", client_secret: "hush" } }),
    );
    expect(await refusedPaths(move({ auth: { token_url: receiver.url } }))).toEqual([
      "http.auth.client_secret",
    ]);
  });
});

describe("an echoed credential", () => {
  const password = `hush/"é<'&> +?tail`;
  const json = JSON.stringify(password).slice(1, -1);

  it("is redacted in each spelling", async () => {
    const { receiver, destination } = await setUp({ auth: { type: "basic", username: "user", password } });
    for (const spelling of [
      password,
      json,
      json.replace("/", "\\/"),
      json.replace("é", "\\u00E9"),
      encodeURIComponent(password),
      encodeURIComponent(password).toLowerCase(),
      "hush/&quot;é&lt;&#x27;&amp;&gt; +?tail",
      Buffer.from(password).toString("base64url"),
      `Basic ${base64(`user:${password}`)}`,
    ]) {
      receiver.respond = () => ({ status: 401, body: `got [${spelling}]` });
      expect((await destination.post("/test")).body.response_body, spelling).toBe(`got [${MASK}]`);
    }
  });

  it("is redacted when it came from the URL and returns decoded", async () => {
    const [tenant, receiver] = [
      await createTenant(),
      await startReceiver(() => ({ body: "hush@word, a b/c" })),
    ];
    const destination = await tenant.addDestination(
      `${receiver.url.replace("//", "//user:hush%40word@")}?k=a+b%2Fc`,
    );
    expect((await destination.post("/test")).body.response_body).toBe(`${MASK}, ${MASK}`);
  });

  it.each([
    ["what is shown ends", { body: `${".".repeat(1994)}hush-token` }, `${".".repeat(1994)}${MASK}`],
    ["the body stalls", { body: "got hush-tok", action: "stall" }, `got ${MASK}`],
  ])("is redacted where %s", async (_, reply, shown) => {
    // The header begins as the cut token ends, so that a short match could hide the long one.
    const { receiver, destination } = await setUp({
      headers: { "x-a": "token-of-another-kind" },
      auth: { type: "bearer", token: "hush-token" },
    });
    receiver.respond = () => reply;
    expect((await destination.post("/test")).body.response_body).toBe(shown);
  });
});

it.each([
  ["missing", undefined],
  ["wrong", "another-key-that-is-long-enough-too"],
])("a %s ENCRYPTION_KEY is named, and harms nothing", async (_, ENCRYPTION_KEY) => {
  const { tenant, receiver, destination, sent } = await withSecrets();
  const options = { env: { ENCRYPTION_KEY } };
  const calls = [
    destination.patch("", { name: "New" }, options),
    destination.post("/test", {}, options),
    destination.post("/rotate-secret", {}, options),
  ];
  if (!ENCRYPTION_KEY)
    calls.push(tenant.post("/destinations", { name: "New", http: { url: receiver.url } }, options));
  for (const call of calls) {
    expect(await expectStatus(503, call)).toMatchObject({
      code: "not_configured",
      detail: expect.stringContaining("ENCRYPTION_KEY"),
    });
  }
  await expectStatus(200, destination.get("", options));
  expect(receiver.requests).toEqual([]);
  expect((await sent()).headers.authorization).toBe("Bearer hush-token");
});
