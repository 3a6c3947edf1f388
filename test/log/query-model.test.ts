// Random queries against plain predicates, in a log that has a tail, blocks of its own and other volumes.
import { expect, it } from "vitest";
import { seededRandom } from "../../bench/support/random.ts";
import { createTenant, expectStatus } from "../support/worker/api.ts";
import { setLogEnv, usageOf } from "./stored.ts";

const DAY_MS = 86_400_000;
const SEVERITIES = ["info", "low", "medium", "high", "critical"];
/** Each description, and the words and phrases that find it. */
const TEXTS = {
  "Quartz vault": ["quartz", "QUA", '"quartz vault"', "vault"],
  "vault: quartz": ["quartz", "QUA", "vault", '"vault quartz"'],
  BigVaultZoë: ["vault", "zoe", "vaultzo", '"big vault"'],
  監査ログ: ["査ロ"],
};
const SPELLINGS = [(ip) => ip, (ip) => `${ip}:80`, (ip) => `::ffff:${ip}`];

/** An event, and beside it what a predicate would otherwise have to parse. */
function makeEvent(random, n) {
  // Rare values are missing from most pages, which is where an index can go wrong.
  const rare = (value) => (random.fraction() < 0.02 ? value : undefined);
  const address = [198, 51, random.pick([100, 100, 101]), random.int(0, 255)];
  const event = {
    id: `Id-${n}x`,
    event_type: random.pick(["one.a", "one.b", "two.a"]),
    severity: random.pick(SEVERITIES),
    outcome: random.pick(["success", "failure", undefined]),
    occurred_at: new Date(Math.floor(n / 100) * DAY_MS + random.int(0, 3) * DAY_MS).toISOString(),
    actor_id: `User-${random.int(1, 400)}`,
    actor_label: rare(`user-${random.int(1, 400)}`),
    ip_address: random.pick(SPELLINGS)(address.join(".")),
    description: rare(random.pick(Object.keys(TEXTS))),
    data: { n: random.int(0, 500), items: rare([{ k: random.pick(["Red", "blue"]) }, { k: "green" }]) },
  };
  return { event, address: address.reduce((sum, byte) => sum * 256 + byte) };
}

function makeTerm(random, all) {
  const { event: some, address, sequence } = random.pick(all);
  const word = random.pick(random.pick(Object.values(TEXTS)));
  const bits = random.pick([32, 30, 24, 23, 8]);
  const network = (number) => Math.floor(number / 2 ** (32 - bits));
  const [sign, holds] = random.pick([
    ["", (a, b) => a === b],
    [">", (a, b) => a > b],
    ["<=", (a, b) => a <= b],
  ]);
  const [actor, rank] = [some.actor_id.toLowerCase(), SEVERITIES.indexOf(some.severity)];
  return random.pick([
    [word, ({ event }) => TEXTS[event.description]?.includes(word)],
    [some.id.toLowerCase(), ({ event }) => event.id === some.id],
    [`id:${some.id.toUpperCase()}`, ({ event }) => event.id === some.id],
    ["type:ONE.*", ({ event }) => event.event_type.startsWith("one.")],
    ["type:*.a", ({ event }) => event.event_type.endsWith(".a")],
    ["outcome:failure", ({ event }) => event.outcome === "failure"],
    ["description:*", ({ event }) => event.description],
    ["description:*z\\ vault", ({ event }) => event.description === "Quartz vault"],
    [`actor:${actor}`, ({ event }) => [event.actor_id.toLowerCase(), event.actor_label].includes(actor)],
    [
      `ip:${some.ip_address.match(/\d+\.[\d.]+/)}/${bits}`,
      (one) => network(one.address) === network(address),
    ],
    [`severity:${sign}${some.severity}`, ({ event }) => holds(SEVERITIES.indexOf(event.severity), rank)],
    [`sequence:${sign}${sequence}`, (one) => holds(one.sequence, sequence)],
    [
      `occurred_at:${sign}${some.occurred_at.slice(0, 10)}`,
      ({ event }) => holds(event.occurred_at, some.occurred_at),
    ],
    [`data.n:${sign}${some.data.n}`, ({ event }) => holds(event.data.n, some.data.n)],
    ["data.items.k:red", ({ event }) => event.data.items?.[0].k === "Red"],
  ]);
}

function makeQuery(random, all, depth) {
  if (depth === 0 || random.fraction() < 0.2) return makeTerm(random, all);
  const [[a, isA], [b, isB]] = [0, 1].map(() => makeQuery(random, all, depth - 1));
  return random.pick([
    [`(${a} ${b})`, (one) => isA(one) && isB(one)],
    [`(${a} AND NOT ${b})`, (one) => isA(one) && !isB(one)],
    [`(${a} OR ${b})`, (one) => isA(one) || isB(one)],
    [`-${a}`, (one) => !isA(one)],
  ]);
}

it.each([1, 2])("finds and counts what a plain predicate does (seed %i)", async (seed) => {
  const random = seededRandom(seed, "query");
  const tenant = await createTenant();
  const all = [];
  async function add(count) {
    const made = Array.from({ length: count }, (_, n) => makeEvent(random, all.length + n));
    const { data } = await expectStatus(
      201,
      tenant.post(
        "/events",
        made.map(({ event }) => event),
      ),
    );
    all.push(...made.map((one, at) => ({ ...one, sequence: data[at].sequence })));
  }
  await setLogEnv(tenant, { VOLUME_BYTES: "1" });
  for (const count of [600, 600, 600, 600, 600, 600, 600]) await add(count);
  await expect.poll(async () => (await usageOf(tenant)).volumes).toBeGreaterThan(1);
  await add(200);

  for (let turn = 0; turn < 40; turn++) {
    const [query, holds] = makeQuery(random, all, random.int(0, 2));
    const expected = all.filter(holds).map(({ sequence }) => sequence);
    const [order, parameters] = [
      random.pick(["asc", "desc"]),
      new URLSearchParams({ query, platform: false }),
    ];
    const found = await tenant.list(`/events?${parameters}&order=${order}&limit=1000`);
    expect(
      found.map(({ sequence }) => sequence),
      query,
    ).toEqual(order === "asc" ? expected : expected.toReversed());
    expect((await expectStatus(200, tenant.get(`/stats?${parameters}`))).total, query).toBe(expected.length);
  }
});
