// Random histories against the promises of docs/delivery.md. Nobody retries anything, and nothing is excused.
import { expect, it } from "vitest";
import { seededRandom } from "../../bench/support/random.ts";
import { ENVIRONMENT, HOUR, inWorld, MINUTE, SCHEDULE_MS, SECOND } from "./stream-world.ts";

const SEEDS = Array.from({ length: 40 }, (_, n) => n + 1);
const ANSWERS = [400, 401, 403, 429, 500, 502, 503, "reset", "hang", { status: 503, retryAfter: 20 }];

const isWanted = (event) =>
  event.environment === ENVIRONMENT && event.forward && event.event_type === "wanted";
/** The filter lets `sometimes` through at some times only. */
const mayBeSent = (event) => isWanted(event) || event.event_type === "sometimes";

/** A fault that passes: the whole receiver, a share of its requests, or one of its shards. */
function passingFault(world) {
  const answer = world.random.pick([...ANSWERS, "lost", 410]);
  const rate = world.random.pick([0.2, 0.6, 0.95]);
  const hits = world.random.pick([
    () => true,
    () => world.chance(rate),
    (events) => events.some(({ sequence }) => sequence % 3 === 0),
  ]);
  return (events) => hits(events) && answer;
}

/** What must hold at every moment, whatever has gone wrong. Returns the events with their fates. */
function checkSafety(world, model) {
  const events = world.fates();
  const { position, leases } = world.engine.stream(ENVIRONMENT).state;
  const leased = leases.flatMap((lease) => lease.deliveries);
  const failed = world.failedDeliveries();
  for (const { sequences } of failed)
    for (const sequence of JSON.parse(sequences)) model.hasFailed.add(sequence);
  const where = (test) => events.filter(test).map(({ sequence }) => sequence);
  const broken = {
    movedBack: position < model.position,
    leasedTwice: new Set(leased).size < leased.length,
    orderedInParallel: world.config.ordered && leases.length > 1,
    falselyDelivered: where(
      ({ status, sequence }) => status === "delivered" && !world.received.has(sequence),
    ),
    forgotDelivery: where(({ status, sequence }) => status !== "delivered" && model.delivered.has(sequence)),
    unaccounted: where(
      (event) =>
        isWanted(event) &&
        !model.skipped.has(event.sequence) &&
        !["delivered", "pending", "failed"].includes(event.status),
    ),
    ranOutEarly: failed
      .filter(({ cause, attempts }) => {
        const [first] = JSON.parse(attempts);
        return cause === "exhausted" && world.now - Date.parse(first.at) < SCHEDULE_MS;
      })
      .map(({ sequences }) => sequences),
  };
  expect(Object.entries(broken).filter(([, found]) => found.length ?? found)).toEqual([]);
  model.position = position;
  for (const sequence of where(({ status }) => status === "delivered")) model.delivered.add(sequence);
  return events;
}

function checkRequest(world, model, events) {
  const { event_types, batch } = world.config;
  const isRetry = ({ sequence }) => !model.replays && model.asked.has(sequence);
  expect(model.paused, "sent while paused").toBe(false);
  expect(events.filter((event) => !mayBeSent(event))).toEqual([]);
  if (!model.changing) {
    expect(events.length).toBeLessThanOrEqual(batch.max_events);
    expect(events.filter((event) => isRetry(event) && !event_types.includes(event.event_type))).toEqual([]);
  }
  for (const { sequence } of events) model.asked.add(sequence);
}

/** Retention must count what was owed and had not arrived, and nothing else. */
async function prune(world, model) {
  const through = world.random.int(world.pruned, world.log.length);
  const going = world.fates().filter(({ sequence }) => sequence <= through);
  const { expired } = world.stream;
  await world.prune(through, world.random.pick([0, 31]));
  const owed = going.filter(({ sequence }) => !model.skipped.has(sequence));
  const surely = owed.filter((event) => isWanted(event) && !world.received.has(event.sequence));
  const possibly = going.filter((event) => mayBeSent(event) && ["pending", "failed"].includes(event.status));
  expect(world.stream.expired - expired).toBeGreaterThanOrEqual(surely.length);
  expect(world.stream.expired - expired).toBeLessThanOrEqual(possibly.length);
}

async function resume(world, model, skips) {
  model.paused = false;
  if (skips) for (const { sequence } of world.log) model.skipped.add(sequence);
  await world.command({ kind: "resume", skip_through: skips ? world.log.length : null });
}

async function act(world, model) {
  const { random } = world;
  const roll = random.fraction();
  if (roll < 0.45) {
    const unwanted = [
      { event_type: "other" },
      { event_type: "sometimes" },
      { environment: "staging" },
      { forward: 0 },
    ];
    await world.record(random.int(1, 12), () =>
      world.chance(0.2)
        ? random.pick(unwanted)
        : { poison: world.chance(model.poisonRate) && random.pick(ANSWERS) },
    );
  } else if (roll < 0.62) model.fault = model.fault ? null : passingFault(world);
  else if (roll < 0.7) world.restart();
  else if (roll < 0.76) {
    model.changing = true;
    await world.configure({
      event_types: random.pick([["wanted"], ["wanted", "sometimes"]]),
      batch: { max_events: random.pick([1, 5, 20]), max_wait_seconds: random.pick([0, 5]) },
    });
    model.changing = false;
  } else if (roll < 0.79) {
    await world.command({ kind: "pause" });
    model.paused = true;
  } else if (roll < 0.89) await resume(world, model, world.chance(0.05));
  else if (roll < 0.93) await prune(world, model);
  else if (model.replays && roll < 0.98) {
    const range = { after: random.int(0, world.log.length), through: world.log.length };
    model.replays.push({ id: `r${world.now}`, range });
    await world.command({ kind: "replay", replay_id: `r${world.now}`, range });
  } else if (model.replays?.length > 0)
    await world.command({ kind: "cancel_replay", replay_id: random.pick(model.replays).id });
}

function checkEnd(world, model) {
  const events = checkSafety(world, model);
  const having = (wanted) => events.filter(({ status }) => status === wanted);
  expect(having("pending")).toEqual([]);
  expect(world.stream).toMatchObject({ state: "healthy", backlog: 0, failed: having("failed").length });
  expect(world.alarmMs, "an idle stream keeps no alarm").toBeNull();
  for (const event of events.filter((one) => isWanted(one) && !model.skipped.has(one.sequence)))
    expect([event.sequence, event.status]).toEqual([event.sequence, event.poison ? "failed" : "delivered"]);
  for (const { sequence, poison } of having("failed").filter((event) => event.poison)) {
    const said = { reset: "Connection", hang: "Timed out" }[poison] ?? `${poison.status ?? poison}`;
    if (!model.skipped.has(sequence)) expect(world.trace(sequence).reason).toContain(said);
    expect(world.alertKinds).toContain("delivery_failed");
  }

  for (const { id, status, delivered, failed, expired, pending } of world.replays()) {
    const { after, through } = model.replays.find((replay) => replay.id === id).range;
    const range = world.log.slice(after, through);
    expect([status === "running", pending]).toEqual([false, 0]);
    expect(delivered).toBeLessThanOrEqual(
      range.filter(({ sequence }) => world.received.has(sequence)).length,
    );
    const kept = range.filter((event) => isWanted(event) && event.sequence > world.pruned);
    if (status === "completed") expect(delivered + failed + expired).toBeGreaterThanOrEqual(kept.length);
  }
  if (world.config.ordered && !model.replays) {
    const arrivals = [...world.received.keys()].filter(
      (at) => !model.hasFailed.has(at) && !model.skipped.has(at),
    );
    expect(arrivals).toEqual(arrivals.toSorted((a, b) => a - b));
  }
}

it.each(SEEDS)("keeps its promises under random faults (seed %i)", (seed) => {
  const random = seededRandom(seed, "settings");
  const settings = {
    event_types: ["wanted"],
    ordered: random.fraction() < 0.3,
    batch: { max_events: random.pick([1, 4, 20]), max_wait_seconds: random.pick([0, 0, 2]) },
    max_requests_per_second: random.pick([null, null, 2, 50]),
  };
  const model = {
    poisonRate: random.pick(settings.ordered ? [0, 0.015] : [0, 0.03, 0.2]),
    chokes: random.pick([null, null, random.pick(ANSWERS)]),
    replays: random.fraction() < 0.4 ? [] : null,
    position: 0,
    paused: false,
    ...Object.fromEntries(["skipped", "delivered", "hasFailed", "asked"].map((name) => [name, new Set()])),
  };
  const play = async (world) => {
    world.answer = (events) => {
      checkRequest(world, model, events);
      const lasting = events.find(({ poison }) => poison)?.poison || (events.length > 3 && model.chokes);
      return lasting || model.fault?.(events) || 200;
    };
    let seen = 0;
    world.check = () => {
      if (world.config.ordered && world.requests.length > seen)
        for (const { sequences } of world.failedDeliveries())
          for (const at of JSON.parse(sequences)) model.hasFailed.add(at);
      seen = world.requests.length - Number(world.engine.stream(ENVIRONMENT).state.leases.length > 0);
    };
    world.faulty = true;
    // All of this is over well within one schedule.
    for (let turn = 0; turn < 45; turn++) {
      await act(world, model);
      await world.run(world.random.pick([10, 500, 5 * SECOND, MINUTE]));
      checkSafety(world, model);
    }

    // The passing faults end. Nobody does more than resume a stream that was stopped.
    world.faulty = false;
    model.fault = null;
    await world.run(MINUTE);
    if (["paused", "disabled"].includes(world.stream.state)) await resume(world, model, false);
    const owed = world.log.filter(
      (event) =>
        isWanted(event) &&
        !event.poison &&
        event.sequence > world.pruned &&
        !model.skipped.has(event.sequence),
    );
    await world.expectArrival(
      owed.map(({ sequence }) => sequence),
      20 * HOUR,
    );

    // Bad events look like an outage until something gets through, so a little traffic goes on.
    for (let hours = 0; hours < 48 && (hours === 0 || world.alarmMs !== null); hours++) {
      await world.record(1);
      await world.run(HOUR);
      checkSafety(world, model);
    }
    checkEnd(world, model);
    await world.prune(world.pruned, 31);
    checkEnd(world, model);
  };
  return inWorld(settings, play, seed);
});
