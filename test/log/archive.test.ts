import { abortAllDurableObjects, runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it, onTestFinished, vi } from "vitest";
import { createTenant, expectStatus, runCron, sampleEvents } from "../support/worker/api.ts";
import { ARCHIVING, archived, bucket, keysOf, setLogEnv, usageOf } from "./stored.ts";

async function expectArchiveToHoldLog(tenant) {
  const log = (await tenant.list("/events?order=asc&limit=1000"))
    .map((event) => `${JSON.stringify(event)}\n`)
    .join("");
  await expect.poll(async () => (await archived(tenant)) === log).toBe(true);
  await expect
    .poll(async () => (await usageOf(tenant)).archived_through)
    .toBe((await usageOf(tenant)).last_sequence);
}

it("holds each event once, follows retention to the event, and goes with its tenant", async () => {
  const tenant = await createTenant();
  await setLogEnv(tenant, ARCHIVING);
  for (let n = 0; n < 3; n++) await tenant.record(sampleEvents(1000, { description: "x".repeat(3000) }));
  await expectArchiveToHoldLog(tenant);
  expect((await keysOf(tenant)).map((key) => key.split("/").slice(2).join("/")).slice(0, 2)).toEqual([
    expect.stringMatching(/^\d{4}-\d\d-\d\d\/000000000001-\d{12}\.ndjson\.gz$/),
    expect.stringMatching(/^\d{4}-\d\d-\d\d\/\d{12}\.checkpoint\.json$/),
  ]);

  await (await tenant.log()).prune(1777, 30);
  await expectArchiveToHoldLog(tenant);
  await expectStatus(204, tenant.delete());
  expect(await keysOf(tenant)).toEqual([]);
});

it("misses and repeats nothing when the bucket fails part-way and the log restarts", async () => {
  const tenant = await createTenant();
  const put = vi.fn((key, ...rest) =>
    key.endsWith(".gz") ? bucket.put(key, ...rest) : Promise.reject(new Error("Sample fault")),
  );
  await setLogEnv(tenant, { ...ARCHIVING, ARCHIVE: { put } });
  await tenant.record(sampleEvents(5));
  await expect.poll(() => put.mock.calls.length).toBe(2);
  await tenant.record(sampleEvents(5));
  expect(await usageOf(tenant)).toMatchObject({ archived_through: 0, last_sequence: 10 });

  await abortAllDurableObjects();
  await setLogEnv(tenant, ARCHIVING);
  await runDurableObjectAlarm(await tenant.log());
  await expectArchiveToHoldLog(tenant);
});

it("wakes every log once when the archive is turned on", async () => {
  const { name } = await (await createTenant()).log();
  onTestFinished(() => runCron());
  const getByName = vi.fn((uid) => env.TENANT_LOG.getByName(uid));
  for (let sweeps = 0; sweeps < 2; sweeps++)
    await runCron("* * * * *", { ...ARCHIVING, TENANT_LOG: { getByName } });
  expect(getByName.mock.calls.flat().filter((uid) => uid === name)).toHaveLength(1);
});
