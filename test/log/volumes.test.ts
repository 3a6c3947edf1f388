import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { createTenant, expectStatus, sampleEvents } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { exported, setLogEnv, storedText, usageOf, volumesWith } from "./stored.ts";

/** A tenant whose log is in three volumes or more, and those in objects of their own. */
async function setUpVolumes() {
  const tenant = await createTenant();
  const names = new Set();
  await setLogEnv(
    tenant,
    volumesWith((_method, call, name) => names.add(name) && call()),
  );
  const ids = [];
  await expect
    .poll(async () => {
      ids.push(
        ...(await tenant.record(sampleEvents(1000, (n) => ({ description: `marker${ids.length + n}x` })))),
      );
      return (await usageOf(tenant)).volumes >= 3 && names.size >= 2;
    })
    .toBe(true);
  return { tenant, ids, volumes: [...names].map((name) => env.VOLUME.getByName(name)) };
}

it("needs no second object for a small log", async () => {
  const tenant = await createTenant();
  await setLogEnv(tenant, { VOLUME_BYTES: undefined, VOLUME: undefined });
  for (let n = 0; n < 4; n++) await tenant.record(sampleEvents(1000, () => ({ id: crypto.randomUUID() })));
  await expect.poll(async () => (await usageOf(tenant)).storage_bytes).toBeLessThan(4000 * 300);
  expect(await usageOf(tenant)).toMatchObject({
    volumes: 1,
    archived_through: null,
    storage_limit_bytes: 250e9,
  });
});

it("says so when a volume is out of reach, and leaves nothing out", async () => {
  const { tenant, ids } = await setUpVolumes();
  await setLogEnv(
    tenant,
    volumesWith(() => Promise.reject(new Error("Sample fault"))),
  );
  const retry = { id: ids[0], event_type: "other" };
  for (const answer of await Promise.all([
    tenant.get("/events?q=nothing"),
    tenant.get("/stats"),
    tenant.get("/events/none"),
    tenant.post("/events", retry),
  ]))
    expect([answer.status, answer.body.code, answer.headers.get("retry-after")]).toEqual([
      503,
      "unavailable",
      "5",
    ]);
  // These need no look-up, and wait in the tail.
  for (let n = 0; n < 2; n++) ids.push(...(await tenant.record(sampleEvents(1000))));

  await setLogEnv(tenant, {});
  expect((await exported(tenant, "platform=false")).map((line) => JSON.parse(line).id)).toEqual(ids);
});

it("does not take a volume that has lost its events for an empty one", async () => {
  const { tenant, volumes } = await setUpVolumes();
  await runInDurableObject(
    volumes[0],
    (_volume, { storage }) =>
      void storage.sql.exec("DELETE FROM blocks; DELETE FROM pages; DELETE FROM words"),
  );
  for (const path of ["/events?q=nothing&order=asc", "/stats"]) await expectStatus(503, tenant.get(path));
});

it("replays from every volume in full batches", async () => {
  const { tenant, ids } = await setUpVolumes();
  const receiver = await startReceiver();
  const destination = await tenant.addDestination(receiver, { ordered: true, batch: { max_events: 250 } });
  await expectStatus(202, destination.post("/replay"));
  await receiver.waitForEvents(ids);
  expect(receiver.acceptedIds()).toEqual(ids);
  expect(receiver.requests).toHaveLength(ids.length / 250);
});

it("frees whole volumes and the text before a cut, and erases the rest with the tenant", async () => {
  const { tenant, ids, volumes } = await setUpVolumes();
  const log = await tenant.log();
  const everything = async () => (await Promise.all([log, ...volumes].map(storedText))).join();
  const cut = ids.length - 1030;
  await log.prune(cut, 30);
  await expect.poll(async () => (await everything()).includes(`"marker${cut - 1}x"`)).toBe(false);
  expect(await everything()).toContain(`"marker${cut}x"`);
  expect(await everything()).not.toContain('"marker0x"');
  expect((await usageOf(tenant)).volumes).toBeLessThanOrEqual(2);

  await expectStatus(204, tenant.delete());
  expect((await everything()).replaceAll(",", "")).toBe("");
});

it("bounds what one event adds to the index, and still finds its every word", async () => {
  const tenant = await createTenant();
  const words = Array.from({ length: 30_000 }, (_, n) => `w${(n * 7919).toString(36)}`);
  const ids = await tenant.record([
    { event_type: "a", description: words.join(" ") },
    { event_type: "a", description: "\ufdfa".repeat(50_000) },
  ]);
  const before = (await usageOf(tenant)).storage_bytes;
  for (let n = 0; n < 2; n++) await tenant.record(sampleEvents(600));
  await expect
    .poll(async () =>
      runInDurableObject(
        await tenant.log(),
        (_log, { storage: { sql } }) => sql.exec("SELECT 1 FROM blocks").toArray().length > 0,
      ),
    )
    .toBe(true);

  const indexBytes = await runInDurableObject(
    await tenant.log(),
    (_log, { storage: { sql } }) => sql.exec("SELECT total(length(block)) AS n FROM words_data").one().n,
  );
  expect(indexBytes).toBeLessThan(before / 5);
  expect((await tenant.list(`/events?q=${words.at(-1)}`)).map(({ id }) => id)).toEqual([ids[0]]);
  expect((await tenant.list(`/events?q=${encodeURIComponent("وسلم")}`)).map(({ id }) => id)).toEqual([
    ids[1],
  ]);
});
