import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { ENVIRONMENT, seeded, World } from "./stream-world.ts";

const SEEDS = [...Array.from({ length: 40 }, (_, n) => n + 1), 607, 653];
const HOUR_MS = 3_600_000;
const OUTAGES = [
  { kind: "retry", error: "down" },
  { kind: "retry", error: "slow down", retry_after_ms: 20_000 },
  { kind: "refused", error: "refuses everything" },
  { kind: "gone", error: "gone" },
];

const isWanted = (event) =>
  event.environment === ENVIRONMENT && event.forward && event.event_type === "wanted";

/** What must hold after every step, whatever has gone wrong. */
function checkSafety(world, model) {
  const { position, leases } = world.state;
  const deliveries = world.deliveries();
  const received = new Set(world.received);
  const live = deliveries.filter(({ replay_id }) => !replay_id).flatMap(({ sequences }) => sequences);
  const held = new Set(live);
  const passed = world.log.slice(0, position).filter(isWanted);
  const leased = leases.flatMap((lease) => lease.deliveries);
  const broken = {
    movedBack: position < model.position,
    passedUnaccounted: passed.some(({ sequence }) => !held.has(sequence) && !model.skipped.has(sequence)),
    heldTwice: held.size < live.length,
    falselyDelivered: deliveries.some(
      ({ status, sequences }) => status === "delivered" && sequences.some((n) => !received.has(n)),
    ),
    sentUnwanted: [...received].some((sequence) => !isWanted(world.log[sequence - 1])),
    leasedTwice: new Set(leased).size < leased.length,
    orderedInParallel: world.config.ordered && leases.length > 1,
    sentWhilePaused: model.grantsAtPause !== null && world.grants > model.grantsAtPause,
  };
  expect(Object.keys(broken).filter((name) => broken[name])).toEqual([]);
  model.position = position;
}

async function run(world, model, durationMs) {
  const untilMs = world.now + durationMs;
  for (let steps = 0; await world.step(untilMs); steps++) {
    expect(steps, "the stream is spinning").toBeLessThan(5000);
    if (steps % 4 === 0) checkSafety(world, model);
  }
  world.now = untilMs;
  checkSafety(world, model);
}

async function resume(world, model, skip) {
  model.grantsAtPause = null;
  if (skip) for (const { sequence } of world.log) model.skipped.add(sequence);
  await world.command({ kind: "resume", skip_through: skip ? world.log.length : null });
}

async function act(world, model, random) {
  const roll = random();
  if (roll < 0.5) {
    for (let count = 1 + random.below(12); count > 0; count--) {
      const unwanted = random.pick([{ event_type: "other" }, { environment: "staging" }, { forward: 0 }]);
      world.append(random.chance(0.2) ? unwanted : { bad: model.hasBadEvents && random.chance(0.1) });
    }
    await world.wake();
  } else if (roll < 0.65) world.outage = world.outage ? null : random.pick(OUTAGES);
  else if (roll < 0.75) world.restart();
  else if (roll < 0.8)
    await world.configure({
      batch: { max_events: random.pick([1, 5]), max_wait_seconds: random.pick([0, 5]) },
    });
  else if (roll < 0.84) {
    await world.command({ kind: "pause" });
    model.grantsAtPause = world.grants;
  } else if (roll < 0.96) await resume(world, model, random.chance(0.05));
  else if (model.hasReplays) {
    await world.command({
      kind: "replay",
      replay_id: `r${world.now}`,
      range: { after: random.below(world.log.length), through: world.log.length },
    });
  }
}

it.each(SEEDS)("loses and strands nothing under random faults (seed %i)", async (seed) => {
  await runInDurableObject(env.ENDPOINT.getByName(`model-${seed}`), async (_instance, { storage }) => {
    const random = seeded(seed);
    const patient = random.chance(0.5);
    const world = new World(storage, random, {
      event_types: ["wanted"],
      ordered: random.chance(0.35),
      batch: { max_events: random.pick([1, 1, 4, 20]), max_wait_seconds: random.pick([0, 0, 2]) },
      max_requests_per_second: random.pick([null, null, 2, 50]),
      retry_schedule_seconds: patient ? Array(50).fill(60) : random.pick([[], [1], [1, 4, 30]]),
      auto_disable_after_seconds: random.pick([null, 60, 86_400]),
    });
    const model = {
      position: 0,
      skipped: new Set(),
      grantsAtPause: null,
      hasBadEvents: random.chance(0.5),
      hasReplays: random.chance(0.3),
    };
    await world.configure();
    for (let turn = 0; turn < 50; turn++) {
      await act(world, model, random);
      await run(world, model, random.pick([10, 500, 5000, 60_000]));
    }

    // From here on nothing goes wrong, and nobody does more than resume a stream that was stopped.
    world.faulty = false;
    world.outage = null;
    await run(world, model, 61_000);
    if (world.state.paused || world.state.disabled) await resume(world, model, false);
    await run(world, model, HOUR_MS);
    // A stream that holds nothing but bad events cannot know that the receiver is well until a good one comes.
    if (model.hasBadEvents) {
      if (world.state.disabled) await resume(world, model, false);
      world.append({});
      await world.wake();
      await run(world, model, HOUR_MS);
    }

    const failed = world.deliveries().filter(({ status }) => status === "failed");
    const excused = new Set(
      failed.filter(({ cause }) => !patient || cause !== "exhausted").flatMap(({ sequences }) => sequences),
    );
    const due = world.log.filter(
      (event) => isWanted(event) && !event.bad && !model.skipped.has(event.sequence),
    );
    const missing = () =>
      due.map(({ sequence }) => sequence).filter((sequence) => !world.received.includes(sequence));
    expect(missing().filter((sequence) => !excused.has(sequence))).toEqual([]);
    expect(world.deliveries().filter(({ status }) => status === "pending")).toEqual([]);
    expect(world.state).toMatchObject({ probing: null, disabled: false, leases: [] });
    // After a failure with no success since, the time to auto-disable is still running.
    if (!world.state.streak?.counted_from_ms)
      expect(world.alarmMs, "an idle stream keeps no alarm").toBeNull();
    if (missing().length > 0)
      expect([...world.alerts.values()].map(({ kind }) => kind)).toContain("delivery_failed");

    if (
      world.config.ordered &&
      !model.hasReplays &&
      ![...world.alerts.values()].some(({ kind }) => kind === "delivery_failed")
    ) {
      const arrivals = [...new Set(world.received)];
      expect(arrivals).toEqual(arrivals.toSorted((a, b) => a - b));
    }
    await world.command({ kind: "retry", delivery_id: null });
    await run(world, model, HOUR_MS);
    expect(missing()).toEqual([]);
  });
});

it("still reports a failure whose alert was put off when an outage comes and goes", async () => {
  await runInDurableObject(env.ENDPOINT.getByName("model-put-off"), async (_instance, { storage }) => {
    const world = new World(storage, seeded(1), { event_types: ["wanted"] });
    const model = { position: 0, skipped: new Set(), grantsAtPause: null };
    const record = async (...events) => {
      for (const event of events) world.append(event);
      await world.wake();
      await run(world, model, 10_000);
    };
    world.faulty = false;
    await world.configure();
    for (let n = 0; n < 3; n++) {
      await record({ bad: true });
      await record({});
    }
    world.outage = OUTAGES[0];
    await record({}, {}, {});
    expect(world.state.probing).not.toBeNull();
    world.outage = null;
    await run(world, model, HOUR_MS);

    const reports = [...world.alerts.values()].filter(({ kind }) => kind === "delivery_failed");
    expect(reports.map(({ message }) => message.match(/\d+ events?/)[0])).toEqual(Array(3).fill("1 event"));
    expect(reports.at(-1).message).toBe(reports[0].message);
  });
});
