import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, expect, test } from "vitest";
import { apiCaller } from "../../bench/support/api.ts";
import { examine } from "../../src/cli/doctor/examine.ts";
import { startService } from "../../src/cli/local/service.ts";
import { cleanUp, spawnCli } from "../support/node/service.ts";

const stateDir = mkdtempSync(join(tmpdir(), "auditwire-doctor-"));
const service = await startService({
  stateDir,
  main: join(import.meta.dirname, "breakable-worker.ts"),
  onLog() {},
});
const api = apiCaller(service.url, service.adminToken);

const breakPart = (part) => fetch(`${service.url}/break/${part}`);
const tenantIds = async () => (await api("GET", "/v1/tenants")).data.map(({ id }) => id);
const doctor = (...args) =>
  spawnCli(["doctor", ...args], { AUDITWIRE_URL: service.url, AUDITWIRE_TOKEN: service.adminToken });
const run = (target = {}) =>
  examine(
    { url: service.url, token: service.adminToken, waitMs: 30_000, ...target },
    new AbortController().signal,
    () => {},
  );
const withStatus = ({ steps }, status) => steps.filter((step) => step.status === status);
const namesOf = (steps) => steps.map(({ name }) => name);

afterEach(async () => {
  await breakPart("");
  await cleanUp();
});
afterAll(async () => {
  await service.stop();
  rmSync(stateDir, { recursive: true, force: true });
});

test("a service that has just started passes, and nothing is left in it", async () => {
  const cli = doctor();
  expect(await cli.exited, cli.output()).toBe(0);
  for (const name of "d1 mirror log volume endpoint queue request search proof archive firewall".split(" "))
    expect(cli.output()).toMatch(new RegExp(`^ok +${name} +\\d+ ms$`, "m"));
  expect(cli.output()).not.toContain(service.adminToken);
  expect(await tenantIds()).toEqual([]);
  expect((await api("GET", "/v1/archive")).data).toEqual([]);
});

test.for([
  ["health", "health", "RELAY_URL"],
  ["mirror", "mirror", "Sample fault"],
  ["volume", "volume", "Sample fault"],
  ["endpoint", "endpoint", "The service answered 5"],
  ["queue", "queue", "No consumer"],
  ["request", "request", "answered with 403"],
  ["signature", "request", "valid signature"],
  ["search", "search", "did not find it"],
  ["proof", "proof", "does not match its proof"],
  ["archive", "archive", "could not write"],
  ["cron", "cron", "last ran at"],
  ["firewall", "firewall", "did not reach the Worker"],
  ["log", "log", "500"],
  ["d1", "d1", "500"],
])("a broken %s fails the step %s, with its cause and fix", async ([part, name, cause]) => {
  await service.fireCron("* * * * *");
  await breakPart(part);
  const examination = await run(part === "queue" ? { waitMs: 1500 } : {});
  const failed = withStatus(examination, "failed");
  expect(examination.ok).toBe(false);
  expect(namesOf(failed)).toEqual(part === "d1" ? ["health", "d1"] : [name]);
  expect(failed.at(-1)).toMatchObject({ cause: expect.stringContaining(cause), fix: expect.any(String) });
  await breakPart("");
  expect(await tenantIds()).toEqual([]);
  // What the broken part could not erase, the sweep does once it is mended.
  await expect
    .poll(async () => {
      await service.fireCron("* * * * *");
      return (await api("GET", "/v1/archive?prefix=auditwire-doctor-")).data;
    })
    .toEqual([]);
});

test.for([
  ["no-archive", ["archive"], "There is no archive"],
  ["no-loopback", ["endpoint", "queue", "request"], "Give doctor its public URL"],
  ["browser-check", [], "Browser Integrity Check"],
])("%s is no failure, and is said", async ([part, skipped, note]) => {
  await service.fireCron("* * * * *");
  await breakPart(part);
  const examination = await run();
  expect(withStatus(examination, "failed")).toEqual([]);
  expect(namesOf(withStatus(examination, "skipped"))).toEqual(skipped);
  expect(JSON.stringify(examination)).toContain(note);
});

test("a token that cannot do the job fails the first step, with exit code 1", async () => {
  const { token } = await api("POST", "/v1/keys", { name: "Sample", role: "viewer" });
  expect(withStatus(await run({ token }), "failed")).toMatchObject([{ name: "access" }]);
  const cli = doctor("--json", "--token", "sample-unknown");
  expect(await cli.exited).toBe(1);
  expect(withStatus(JSON.parse(cli.output()), "failed")).toMatchObject([
    { name: "access", fix: expect.stringContaining("ADMIN_TOKEN") },
  ]);
});

test("it removes a killed run's tenant, spares a live run's and a namesake, and cleans up on Ctrl-C", async () => {
  const namesake = "auditwire-doctor-0123456789abcdef";
  await api("POST", "/v1/tenants", { id: namesake, name: "A real tenant" });
  await breakPart("queue");
  const [killed, live] = [doctor(), doctor()];
  for (const cli of [killed, live]) await cli.waitForOutput(/ok +endpoint/);
  await killed.kill();
  expect(await tenantIds()).toHaveLength(3);

  expect((await run({ waitMs: 0 })).steps.at(-1)).toMatchObject({
    note: expect.stringContaining("1 earlier"),
  });
  expect(await tenantIds()).toHaveLength(2);

  expect(await live.stop("SIGINT")).toBe(1);
  expect(live.output()).toContain("interrupted, and has cleaned up");
  expect(await tenantIds()).toEqual([namesake]);
});
