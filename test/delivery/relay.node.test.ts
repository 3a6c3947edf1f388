import { Webhook } from "standardwebhooks";
import { afterAll, describe, expect, it, vi } from "vitest";
import {
  cleanUp,
  createStream,
  sharedService,
  spawnCli,
  spawnService,
  WAIT,
} from "../support/node/service.ts";
import { issue, makeCa, startTlsReceiver } from "../support/node/tls.ts";

const RELAY_SECRET = "sample-relay-secret-".repeat(2);
const ca = await makeCa("Sample CA");
const otherCa = await makeCa("Another sample CA");
const identity = await issue(ca);

afterAll(cleanUp);

async function sendTest(service, url, trust) {
  const { destination } = await createStream(service, url, { http: { url, ...trust } });
  return service.api("POST", `${destination}/test`, {});
}

describe("a receiver with a private CA", () => {
  const service = sharedService();

  it.each([
    ["by default", {}, "Connection failed"],
    ["with another CA", { ca_cert: otherCa.cert }, "not issued by the CA in ca_cert"],
  ])("is refused %s, and sees no request", async (_, trust, cause) => {
    const { url, requests } = await startTlsReceiver(identity);
    expect(await sendTest(service, url, trust)).toMatchObject({
      success: false,
      error: expect.stringContaining(cause),
    });
    expect(requests).toEqual([]);
  });

  it.each([
    ["its CA", { ca_cert: ca.cert }],
    ["its CA with CRLF", { ca_cert: ca.cert.replaceAll("\n", "\r\n") }],
    ["its CA with a literal \\n", { ca_cert: ca.cert.replaceAll("\n", "\\n") }],
    ["its CA in a bundle", { ca_cert: `# First\n${otherCa.cert}\n# Second\n${ca.cert}` }],
    ["verification off", { tls_verify: false }],
  ])("is accepted with %s", async (_, trust) => {
    const { url } = await startTlsReceiver(identity);
    expect(await sendTest(service, url, trust)).toMatchObject({ success: true, response_body: "stored" });
  });

  it("needs its own certificate pinned when that is for another name", async () => {
    const stock = await issue(ca, "SplunkServerDefaultCert");
    const sibling = await issue(ca, "SplunkServerDefaultCert");
    const { url } = await startTlsReceiver({ ...stock, cert: `${stock.cert}\n${ca.cert}` });
    expect((await sendTest(service, url, { ca_cert: ca.cert })).error).toContain("another host name");
    expect((await sendTest(service, url, { ca_cert: sibling.cert })).success).toBe(false);
    expect((await sendTest(service, url, { ca_cert: stock.cert })).success).toBe(true);
  });

  it("gets events whose signatures verify", async () => {
    const { url, requests } = await startTlsReceiver(identity);
    const { tenant, secret } = await createStream(service, url, { http: { url, ca_cert: ca.cert } });
    const description = "Zoë signed in 🔑";
    await service.api("POST", `${tenant}/events`, { event_type: "USER_LOGIN", description });
    const { body, headers } = await vi.waitUntil(
      () => requests.find((sent) => sent.body.includes("Zoë")),
      WAIT,
    );
    expect(new Webhook(secret).verify(body, headers)).toMatchObject({ description });
  });

  it.each([
    ["a file name", "/etc/ssl/ca.pem", /422.*ca_cert.*PEM certificates/],
    ["a cut bundle", ca.cert + otherCa.cert.slice(0, 200), /422.*PEM certificates/],
    ["a damaged certificate", ca.cert.replace(/\n.{40}/, "\n"), /422.*Certificate 1 is damaged/],
    ["a private key", `${ca.cert}\n${ca.key}`, /422.*private key/],
  ])("cannot be saved with %s as ca_cert", async (_, ca_cert, message) => {
    await expect(sendTest(service, "https://127.0.0.1/", { ca_cert })).rejects.toThrow(message);
  });
});

it("refuses both options without a relay, and says why", async () => {
  const service = await spawnService({ env: { RELAY_URL: "off" } });
  for (const trust of [{ ca_cert: ca.cert }, { tls_verify: false }]) {
    await expect(sendTest(service, "https://127.0.0.1/", trust)).rejects.toThrow(/422.*Needs the relay/);
  }
});

describe("auditwire relay", () => {
  it("turns away a Worker with another secret, logs it, and stops cleanly", async () => {
    const relay = spawnCli(["relay", "--port", "0"], { RELAY_SECRET, ALLOW_PRIVATE_DESTINATIONS: "true" });
    const [, RELAY_URL] = await relay.waitForOutput(/"url":"(.+?)"/);
    expect(await (await fetch(`${RELAY_URL}/health`)).json()).toEqual({ status: "ok" });
    const service = await spawnService({ env: { RELAY_URL, RELAY_SECRET: `${RELAY_SECRET}x` } });
    const { url, requests } = await startTlsReceiver(identity);

    expect((await sendTest(service, url, { ca_cert: ca.cert })).error).toContain(
      "RELAY_SECRET must be the same",
    );
    expect(requests).toEqual([]);
    expect(await relay.stop()).toBe(0);
    expect(relay.output()).toContain('"refusal":"bad_signature"');
    expect(relay.output()).not.toContain(RELAY_SECRET);
  });

  it.each([
    [[], "short", "RELAY_SECRET must be set"],
    [["--tls-cert", "cert.pem"], RELAY_SECRET, "both --tls-cert and --tls-key"],
  ])("does not start with %j and the secret %s", async (args, secret, message) => {
    const relay = spawnCli(["relay", "--port", "0", ...args], { RELAY_SECRET: secret });
    expect(await relay.exited).toBe(2);
    expect(relay.output()).toContain(message);
  });
});
