import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { call, createTenant, expectStatus, runCron } from "../support/worker/api.ts";

const ago = (minutes) => Date.now() - minutes * 60_000;
const cronState = async (overrides) =>
  (await expectStatus(200, call("GET", "/v1/doctor", undefined, { env: overrides }))).cron.state;

it.each([
  [null, 1, "not_due"],
  [null, 20, "stopped"],
  [1, 600, "running"],
  [600, 1, "not_due"],
  [6, 10, "stopped"],
])("a cron that ran %s minutes ago, on a service deployed %s ago, is %s", async (ran, deployed, state) => {
  await env.DB.exec("DELETE FROM jobs");
  if (ran !== null) await runCron();
  await env.DB.prepare("UPDATE jobs SET started_ms = ?").bind(ago(ran)).run();
  expect(await cronState({ DEPLOYED_AT: new Date(ago(deployed)).toISOString() })).toBe(state);
});

it("after a plain wrangler deploy, the last migration stands for the deploy", async () => {
  await env.DB.exec("DELETE FROM jobs");
  expect(await cronState()).toBe("not_due");
  await env.DB.exec("UPDATE d1_migrations SET applied_at = datetime('now', '-1 hour')");
  expect(await cronState()).toBe("stopped");
});

it("no probe runs on a real tenant", async () => {
  await expectStatus(409, (await createTenant()).post("/doctor/volume"));
});

it("the open receiver needs no binding, and repeats nothing", async () => {
  const options = { token: null, env: { DB: undefined, TENANT_LOG: undefined } };
  expect(await expectStatus(200, call("POST", "/v1/doctor/receiver", { sample: 1 }, options))).toEqual({
    receipt: expect.stringMatching(/^[\da-f]{64}$/),
  });
});
