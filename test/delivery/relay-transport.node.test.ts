import { gzipSync } from "node:zlib";
import { afterEach, describe, expect, it, vi } from "vitest";
import { listen } from "../../bench/support/receiver.ts";
import { Gate } from "../../src/cli/relay/gate.ts";
import { resolveTarget } from "../../src/cli/relay/resolve.ts";
import { startRelay } from "../../src/cli/relay/server.ts";
import { transmit } from "../../src/delivery/transport.ts";
import { SEND_PATH, SIGNATURE_HEADER, signOrder, VALIDITY_MS } from "../../src/protocol/relay.ts";
import { cleanUp, onCleanUp, WAIT } from "../support/node/service.ts";
import { issue, makeCa, startTlsReceiver } from "../support/node/tls.ts";

const secret = "sample-relay-secret-".repeat(2);
const ca = await makeCa("Sample CA");
const identity = await issue(ca);
const BYTES = Buffer.from(Array.from({ length: 256 }, (_, index) => index));

afterEach(cleanUp);

function resolving(...addresses) {
  return vi.fn(async () => addresses.map((address) => ({ address, family: address.includes(":") ? 6 : 4 })));
}

async function relayed(options = {}) {
  const log = vi.fn();
  const relay = await startRelay({ secret, host: "127.0.0.1", port: 0, allowPrivate: true, log, ...options });
  onCleanUp(() => relay.stop(0));
  return { ...relay, log };
}

function send(RELAY_URL, url, { trust = { tls_verify: true, ca_cert: ca.cert }, env, ...limits } = {}) {
  return transmit(
    { RELAY_URL, RELAY_SECRET: secret, ALLOW_PRIVATE_DESTINATIONS: "true", ...env },
    { method: "PUT", url, headers: { authorization: "Bearer sample-token" }, body: BYTES },
    { deadlineMs: Date.now() + 20_000, maxBytes: 1000, ...limits },
    trust,
  );
}

describe("a request through the relay", () => {
  it("goes unchanged to the address of a single lookup, and is logged without secrets", async () => {
    const resolver = resolving("127.0.0.1");
    const relay = await relayed({ resolver });
    const { port, requests } = await startTlsReceiver(await issue(ca, "siem.test"));
    const host = `siem.test:${port}`;

    expect(await send(relay.url, `https://${host}/sample-path?key=a%2Fb`)).toMatchObject({
      answer: { status: 200 },
    });
    expect(resolver).toHaveBeenCalledOnce();
    const headers = { host, authorization: "Bearer sample-token" };
    expect(requests).toMatchObject([
      { method: "PUT", url: "/sample-path?key=a%2Fb", servername: "siem.test", headers, body: BYTES },
    ]);
    expect(relay.log.mock.calls).toEqual([
      [
        {
          method: "PUT",
          host,
          trust: "ca_cert",
          request_bytes: 256,
          status: 200,
          duration_ms: expect.any(Number),
        },
      ],
    ]);
  });

  it.each([307, 401, 429, 502])("brings back the receiver's %i, headers and body", async (status) => {
    const headers = { "retry-after": "7", location: "/elsewhere", "content-encoding": "gzip" };
    const { url, requests } = await startTlsReceiver(identity, (response) =>
      response.writeHead(status, headers).end(gzipSync("später")),
    );
    const { answer } = await send((await relayed()).url, url);
    expect(answer).toMatchObject({ status, text: "später", cut: false });
    expect(Object.fromEntries(answer.headers)).toMatchObject(headers);
    expect(requests).toHaveLength(1);
  });

  it.each([
    ["too long", "x".repeat(5000), {}],
    ["never ends", "x".repeat(1000), { bodyWaitMs: 100 }],
  ])("keeps the start of an answer that is %s", async (_, text, limits) => {
    const { url } = await startTlsReceiver(identity, (response) => response.write(text));
    const sent = await send((await relayed()).url, url, limits);
    expect(sent.answer).toMatchObject({ status: 200, text: "x".repeat(1000), cut: true });
  });

  it("blames the receiver for silence, a hang-up, plain HTTP or an expired pinned certificate", async () => {
    const { url } = await relayed();
    const old = await issue(ca, undefined, {
      notBeforeDate: new Date("2020-01-01"),
      notAfterDate: new Date("2021-01-01"),
    });
    const cases = [
      [(await startTlsReceiver(identity, () => {})).url, { deadlineMs: Date.now() + 300 }, "Timed out"],
      [(await startTlsReceiver(identity, (response) => response.destroy())).url, {}, "closed the connection"],
      [(await listen(() => {})).replace("http", "https"), {}, "does not speak TLS"],
      [(await startTlsReceiver(old)).url, { trust: { tls_verify: true, ca_cert: old.cert } }, "has expired"],
    ];
    for (const [target, options, cause] of cases) {
      expect(await send(url, target, options)).toEqual({ error: expect.stringContaining(cause) });
    }
  });

  it("is our fault, and is not sent directly, when the relay is gone, refuses or is not what answers", async () => {
    const received = vi.fn((_, response) => response.end());
    const url = await listen(received);
    const proxy = await listen((_, response) => response.end('{"status":200,"headers":[],"cut":false}\n'));
    const stranger = await relayed({ secret: `${secret}x` });
    const stopped = await relayed();
    await stopped.stop();
    for (const relayUrl of [undefined, "not a URL", stopped.url, stranger.url, proxy]) {
      expect(await send(relayUrl, url)).toMatchObject({ ours: true });
    }
    expect(received).not.toHaveBeenCalled();
  });

  it("is made for an ordinary destination only under RELAY_ALL", async () => {
    const relay = await relayed();
    const url = await listen((_, response) => response.end());
    for (const [RELAY_ALL, count] of [
      ["false", 0],
      ["true", 1],
    ]) {
      const sent = await send(relay.url, url, {
        trust: { tls_verify: true, ca_cert: null },
        env: { RELAY_ALL },
      });
      expect(sent.answer.status).toBe(200);
      expect(relay.log).toHaveBeenCalledTimes(count);
    }
  });

  it("finishes while the relay shuts down", async () => {
    const relay = await relayed();
    const held = [];
    const { url } = await startTlsReceiver(identity, (response) => held.push(response));
    const sent = send(relay.url, url);
    const response = await vi.waitUntil(() => held[0], WAIT);
    const stopped = relay.stop();
    response.end("late");
    expect(await sent).toMatchObject({ answer: { text: "late" } });
    await stopped;
  });
});

describe("the relay's signature check", () => {
  it("admits a signature once, while fresh, and none from before its start", () => {
    const gate = new Gate(secret, 1000);
    const signature = signOrder(secret, BYTES, 2000);
    expect(gate.admit(signature.replace("2000", "2001"), 2000)).toBe("bad_signature");
    expect(gate.admit(signature, 2000)).toMatchObject({ signedMs: 2000 });
    expect(gate.admit(signature, 2000 + VALIDITY_MS)).toBe("replayed");
    expect(gate.admit(signature, 2001 + VALIDITY_MS)).toBe("expired");
    expect(gate.admit(signOrder(secret, BYTES, 999), 2000)).toBe("expired");
    expect(gate.admit(signOrder(secret, BYTES, 2001 + VALIDITY_MS), 2000)).toBe("expired");
  });

  it("refuses bytes other than those signed", async () => {
    const { url } = await relayed();
    const headers = { [SIGNATURE_HEADER]: signOrder(secret, BYTES, Date.now()) };
    const response = await fetch(url + SEND_PATH, { method: "POST", headers, body: "other" });
    expect(await response.json()).toEqual({ error: "bad_signature" });
  });
});

describe("the relay's address guard", () => {
  const resolve = (...addresses) =>
    resolveTarget("https://siem.example.com/", { allowPrivate: false, resolver: resolving(...addresses) });

  it.each(["127.0.0.1", "10.0.0.1", "169.254.0.1", "::1", "::ffff:192.168.0.1", "fd00::1"])(
    "refuses a name that has %s among its addresses",
    async (address) => {
      expect(await resolve("93.184.216.34", address)).toEqual({ error: expect.stringContaining("private") });
    },
  );

  it("passes a name whose addresses are all public, and says when it has none", async () => {
    expect(await resolve("93.184.216.34")).toMatchObject({ addresses: [{ address: "93.184.216.34" }] });
    expect(await resolve()).toEqual({ error: expect.stringContaining("does not resolve") });
  });
});
