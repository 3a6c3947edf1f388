import { describe, expect, it } from "vitest";
import { diagnose } from "../../src/console/destinations/diagnose.ts";
import { expectStatus } from "../support/worker/api.ts";
import { setUpStream } from "../support/worker/streams.ts";

const page = (heading) =>
  `<!DOCTYPE html>\n<html><head><title>Sample | Cloudflare</title></head><body><div id="cf-error-details"><h1>${heading}</h1></div></body></html>`;

const formsOf = (code) => [
  `error code: ${code}`,
  page(`<span class="cf-error-type">Error</span>\n<span class="cf-error-code">${code}</span>`),
  page(`<span data-translate="error">Error</span>\n        <span>${code}</span>`),
  JSON.stringify({ error_code: code, cloudflare_error: true }),
];

async function explain({ destination, receiver }, reply) {
  receiver.respond = () => reply;
  const { http_status, error } = await expectStatus(200, destination.post("/test", {}));
  return { error, cause: diagnose(http_status, error).cause, withoutStatus: diagnose(null, error).cause };
}

describe("Cloudflare's answer in a receiver's place", () => {
  it.each([
    [403, 1002, /private or prohibited address/],
    [403, 1010, /Browser Integrity Check/],
    [403, 1020, /rule of the receiver's firewall/],
    [403, 1999, /Cloudflare answered/],
    [530, 1016, /does not resolve in DNS/],
    [530, 1033, /receiver's Cloudflare Tunnel is down/],
    [520, 520, /empty or invalid answer/],
    [521, 521, /refused the connection/],
    [522, 522, /connection timed out/],
    [523, 523, /no route/],
    [524, 524, /timed out waiting for its answer/],
    [525, 525, /handshake failed/],
    [526, 526, /certificate is not publicly trusted/],
  ])("is explained when it is %i with %i", async (status, code, cause) => {
    const stream = await setUpStream();
    for (const body of formsOf(code)) {
      for (const text of Object.values(await explain(stream, { status, body }))) {
        expect(text).toMatch(cause);
        expect(text).not.toMatch(/credentials|fault/);
      }
    }
  });

  it("is explained when it blocks or challenges without a code", async () => {
    const stream = await setUpStream();
    const body = "<html><title>Attention Required! | Cloudflare</title></html>";
    expect((await explain(stream, { status: 403, body })).cause).toMatch(/firewall blocks/);
    const headers = { "cf-mitigated": "challenge" };
    expect((await explain(stream, { status: 403, headers })).cause).toMatch(/challenge/);
  });

  it("is not seen in a receiver's own answer that quotes a code", async () => {
    const told = await explain(await setUpStream(), { status: 403, body: { message: "error code: 1010" } });
    expect(JSON.stringify(told)).not.toContain("Cloudflare");
  });
});
