// The log against a plain array, through random appends, seals, volume changes, prunes, faults and restarts.
import { abortAllDurableObjects } from "cloudflare:test";
import { expect, it } from "vitest";
import { seededRandom } from "../../bench/support/random.ts";
import { chainHash, digestOf } from "../../src/events/chain.ts";
import { createTenant, expectStatus } from "../support/worker/api.ts";
import { setLogEnv, usageOf, volumesWith } from "./stored.ts";

const WORDS = ["alpha", "alphabetical", "Zoë", "監査ログ", 'say "hi"', "x", "203.0.113.7"];
const DAY_MS = 86_400_000;

function makeEvent(random, id) {
  return {
    id,
    event_type: random.pick(["login.success", "login.failure", "role.changed"]),
    severity: random.pick(["info", "info", "high"]),
    actor_id: `user-${random.int(1, 300)}`,
    occurred_at: new Date(random.int(0, 60) * DAY_MS).toISOString(),
    description: random.fraction() < 0.002 ? "large ".repeat(30_000) : random.pick(WORDS),
    data: { request: `r${random.int(0, 2 ** 30).toString(16)}` },
  };
}

/** A query, and the same as a plain predicate. */
function makeQuery(random, events) {
  const some = random.pick(events.filter(({ environment }) => environment)) ?? makeEvent(random, "none");
  const choices = [
    ["event_type=login.*", (event) => event.event_type.startsWith("login.")],
    ["min_severity=high", (event) => event.severity === "high"],
    [`actor_id=${some.actor_id}`, (event) => event.actor_id === some.actor_id],
    [`from=${some.occurred_at}&to=${some.occurred_at}`, (event) => event.occurred_at === some.occurred_at],
    [`q=${some.data.request}`, (event) => event.data?.request?.startsWith(some.data.request)],
    ["q=alphabetic", (event) => event.description === "alphabetical"],
    [`q=${encodeURIComponent("査ロ")}`, (event) => event.description === "監査ログ"],
    ["q=zoe", (event) => event.description === "Zoë"],
  ];
  const chosen = new Map(
    [random.pick(choices), random.pick(choices)].map((one) => [one[0].split("=")[0], one]),
  );
  const parts = [["platform=false", (event) => event.environment], ...chosen.values()];
  return [
    parts.map(([text]) => text).join("&"),
    events.filter((event) => parts.every(([, test]) => test(event))),
  ];
}

async function check(tenant, model, random) {
  // What is new must be what was acknowledged, and continue the chain.
  for (const event of await tenant.list(
    `/events?order=asc&limit=1000&after_sequence=${model.last.sequence}`,
  )) {
    expect([event.sequence, event.hash]).toEqual([
      model.last.sequence + 1,
      chainHash(model.last.hash, digestOf(event)),
    ]);
    if (event.environment)
      expect(JSON.stringify(event)).toBe(JSON.stringify({ ...event, ...model.sent.get(event.sequence) }));
    model.events.push(event);
    model.last = event;
  }
  expect(model.last.sequence).toBeGreaterThanOrEqual(Math.max(...model.sent.keys()));
  const { events } = model;
  expect(await usageOf(tenant)).toMatchObject({
    events: events.length,
    oldest_recorded_at: events[0].recorded_at,
  });

  const [query, matching] = makeQuery(random, events);
  const order = random.pick(["asc", "desc"]);
  const found = await tenant.list(`/events?${query}&order=${order}&limit=${random.pick([150, 1000])}`);
  expect(JSON.stringify(found), query).toBe(
    JSON.stringify(order === "asc" ? matching : matching.toReversed()),
  );
  const { total, by, buckets } = await expectStatus(200, tenant.get(`/stats?${query}&interval=day`));
  const countsOf = (keyOf) =>
    Object.fromEntries([...Map.groupBy(matching, keyOf)].map(([key, own]) => [key, own.length]));
  expect(total, query).toBe(matching.length);
  expect(Object.fromEntries(by.event_type.map(({ value, count }) => [value, count]))).toEqual(
    countsOf((event) => event.event_type),
  );
  expect(Object.fromEntries(buckets.map(({ start, count }) => [start, count]))).toEqual(
    countsOf((event) => event.occurred_at),
  );

  const one = random.pick(events);
  expect(await expectStatus(200, tenant.get(`/events/${one.id}`))).toEqual(one);
  const proof = await expectStatus(200, tenant.get(`/proof?from_sequence=${one.sequence}&limit=100`));
  const proven = events.slice(events.indexOf(one)).slice(0, 100);
  expect([proof.previous_hash, ...proof.data.map(({ digest }) => digest)]).toEqual([
    one.previous_hash,
    ...proven.map(digestOf),
  ]);
}

async function append(tenant, model, random) {
  const fresh = Array.from({ length: random.pick([1, 40, 700, 990]) }, () =>
    makeEvent(random, `id-${++model.ids}`),
  );
  // An id that retention has removed is free again.
  fresh.push(...model.gone.splice(0, 2).map(({ id }) => makeEvent(random, id)));
  const old =
    model.events.length > 0
      ? [random.pick(model.events), random.pick(model.events)].filter(({ environment }) => environment)
      : [];
  const request = [...old.map(({ sequence }) => model.sent.get(sequence)), ...fresh];
  let answer = await tenant.post("/events", request);
  while (answer.status === 503) answer = await tenant.post("/events", request);
  const receipts = await expectStatus(201, answer).then(({ data }) => data);
  expect(receipts.slice(0, old.length)).toEqual(
    old.map(({ id, sequence }) => ({ id, sequence, duplicate: true })),
  );
  for (const [at, { sequence, duplicate }] of receipts.slice(old.length).entries()) {
    if (duplicate || model.sent.has(sequence))
      expect.unreachable(`${fresh[at].id} was not stored as a new event`);
    model.sent.set(sequence, fresh[at]);
  }
}

it.each([1, 2, 3])("holds what a plain array holds (seed %i)", async (seed) => {
  const random = seededRandom(seed, "log");
  const tenant = await createTenant();
  const model = {
    events: [],
    gone: [],
    sent: new Map(),
    ids: 0,
    last: { sequence: 0, hash: "0".repeat(64) },
  };
  // A call that changes a volume is lost on its way there, or its answer on the way back.
  const flaky = volumesWith(async (method, call) => {
    const roll = ["write", "known", "prune", "erase", "compact"].includes(method) ? random.fraction() : 1;
    const result = roll < 0.1 ? undefined : await call();
    if (roll < 0.25) throw new Error("Sample fault");
    return result;
  });
  let volumes = 0;
  for (let turn = 0; turn < 10; turn++) {
    if (random.fraction() < 0.4) await setLogEnv(tenant, flaky);
    await Promise.all([append(tenant, model, random), append(tenant, model, random)]);
    // At once, while sealing may be under way.
    if (random.fraction() < 0.5) await abortAllDurableObjects();
    await setLogEnv(tenant, {});
    if (turn > 2 && random.fraction() < 0.4) {
      const removed = model.events.splice(0, random.int(1, random.pick([30, model.events.length])));
      await (await tenant.log()).prune(removed.at(-1).sequence, 30);
      model.gone = removed.filter(({ environment }) => environment).reverse();
      await expectStatus(404, tenant.get(`/events/${removed.at(-1).id}`));
    }
    await check(tenant, model, random);
    volumes = Math.max(volumes, (await usageOf(tenant)).volumes);
  }
  expect(volumes).toBeGreaterThan(1);
  const all = await tenant.list("/events?order=asc&limit=1000");
  expect(JSON.stringify(all)).toBe(JSON.stringify(model.events));
});
