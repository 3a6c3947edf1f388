// What must hold with default settings and nobody retrying anything, on a simulated clock.
import { describe, expect, it } from "vitest";
import { HOUR, inWorld, MINUTE, SCHEDULE_MS, SECOND } from "./stream-world.ts";

const BATCHED = { batch: { max_events: 100 } };
const WAYS_TO_FAIL = [
  400,
  401,
  403,
  404,
  409,
  413,
  429,
  500,
  502,
  503,
  "reset",
  "hang",
  { status: 503, retryAfter: 20 },
];
const isBad = ({ bad }) => bad;
const failsOnBad = (answer) => (events) => (events.some(isBad) ? answer : 200);
const sizes = (requests) => requests.map(({ sequences }) => sequences.length);

describe("a fault that passes", () => {
  it.each([503, 400])("strands nothing when one shard answers %i for 30 s", (status) =>
    inWorld({}, async (world) => {
      world.answer = failsOnBad(status);
      const bad = await world.record(12, { bad: true });
      for (let second = 0; second < 30; second++) {
        await world.expectArrival(await world.record(1), 5 * SECOND);
        await world.run(SECOND);
      }
      world.answer = () => 200;
      await world.expectArrival(bad, status === 503 ? 3 * MINUTE : SCHEDULE_MS);
      await world.run(SECOND);
      expect(world.stream).toMatchObject({ state: "healthy", failed: 0, backlog: 0 });
      expect(world.alertKinds).not.toContain("stream_failing");
    }),
  );

  it.each(
    [0.3, 0.6, 0.95].flatMap((rate) => [{}, BATCHED, { ordered: true }].map((settings) => [rate, settings])),
  )("strands nothing when %f of requests fail for a minute, with %j", (rate, settings) =>
    inWorld(settings, async (world) => {
      world.answer = () => (world.chance(rate) ? 503 : 200);
      for (let n = 0; n < 30; n++) {
        await world.record(5);
        await world.run(2 * SECOND);
      }
      world.answer = () => 200;
      await world.run(13 * MINUTE);
      expect(world.received.size).toBe(150);
      expect(world.alerts).toEqual([]);
    }),
  );

  it("delivers an event that is accepted only at the very end of its schedule", () =>
    inWorld({}, async (world) => {
      const mendedMs = world.now + SCHEDULE_MS;
      world.answer = (events) => (events.some(isBad) && world.now < mendedMs ? 500 : 200);
      await world.expectArrival(await world.record(5, (n) => ({ bad: n === 0 })), SCHEDULE_MS * 1.11);
      const times = world.requests.filter(({ sequences }) => sequences[0] === 1).map(({ at }) => at / SECOND);
      const waits = [1, 4, 30, 120, 600, 3600];
      expect(times).toHaveLength(7);
      for (const [n, wait] of waits.entries()) {
        expect(times[n + 1] - times[n]).toBeGreaterThanOrEqual(wait);
        expect(times[n + 1] - times[n]).toBeLessThan(wait * 1.1 + 0.1);
      }
    }));
});

describe("an event that can never be accepted", () => {
  it.each(WAYS_TO_FAIL.flatMap((answer) => [0, 57].map((place) => [answer, place])))(
    "fails alone on %j at place %i, with no other traffic",
    (answer, place) =>
      inWorld(BATCHED, async (world) => {
        world.answer = failsOnBad(answer);
        const all = await world.record(100, (n) => ({ bad: n === place }));
        await world.expectArrival(all.toSpliced(place, 1), 2 * MINUTE);
        await world.run(48 * HOUR);

        expect(world.stream).toMatchObject({ state: "healthy", failed: 1, backlog: 0 });
        const said =
          { reset: "Connection failed", hang: "Timed out" }[answer] ?? `${answer.status ?? answer}`;
        expect(world.trace(all[place])).toMatchObject({
          status: "failed",
          reason: expect.stringContaining(said),
        });
        expect(world.alerts.filter(({ kind }) => kind === "delivery_failed")).toMatchObject([
          { message: expect.stringContaining(" 1 event.") },
        ]);
        expect(world.alarmMs).toBeNull();
        const before = world.requests.length;
        await world.expectArrival(await world.record(300), MINUTE);
        expect(sizes(world.requests.slice(before))).toEqual([100, 100, 100]);
      }),
  );

  it("does not disable a quiet stream, nor make the next event wait", () =>
    inWorld({ auto_disable_after_seconds: 3600 }, async (world) => {
      world.answer = failsOnBad(500);
      await world.expectArrival(await world.record(3), SECOND);
      await world.record(1, { bad: true });
      await world.run(3 * HOUR);
      await world.expectArrival(await world.record(3), 2 * SECOND);
      await world.run(MINUTE);
      expect(world.stream).toMatchObject({ state: "healthy", failed: 1 });
    }));

  it.each([500, 429])("that draws a %i soon stops slowing the traffic beside it", (status) =>
    inWorld({ batch: { max_events: 10 } }, async (world) => {
      world.answer = failsOnBad(status);
      await world.record(10, (n) => ({ bad: n === 3 }));
      for (let n = 0; n < 60; n++) {
        await world.expectArrival(await world.record(1), n < 10 ? 5 * SECOND : 200);
        await world.run(2 * SECOND);
      }
      expect(world.received.size).toBe(69);
    }),
  );

  it("that draws a 429 holds an ordered stream no longer than an outage takes to show", () =>
    inWorld({ ordered: true, retry_schedule_seconds: [1, 2] }, async (world) => {
      world.answer = failsOnBad(429);
      await world.expectArrival(
        (await world.record(6, (n) => ({ bad: n === 2 }))).toSpliced(2, 1),
        2 * MINUTE,
      );
    }));

  it.each([20, 40, 67, 100])(
    "does not keep good ones that come after %i s from the next round of probes",
    (seconds) =>
      inWorld({}, async (world) => {
        world.answer = failsOnBad(400);
        await world.record(6, { bad: true });
        await world.run(seconds * SECOND);
        await world.expectArrival(await world.record(3), MINUTE);
        await world.run(SECOND);
        expect(world.alertKinds.includes("stream_failing")).toBe(seconds > 75);
      }),
  );

  it.each([500, 400])("does not hide good ones behind a run of 200 that get %i", (status) =>
    inWorld({}, async (world) => {
      world.answer = failsOnBad(status);
      await world.record(200, { bad: true });
      await world.expectArrival(await world.record(50), 2 * MINUTE);
    }),
  );

  it.each([0, 7])("holds an ordered stream for its schedule, and no longer, at place %i", (place) =>
    inWorld({ ordered: true, batch: { max_events: 20 } }, async (world) => {
      world.answer = failsOnBad(502);
      const all = await world.record(60, (n) => ({ bad: n === place }));
      await world.expectArrival(all.slice(0, place), 2 * MINUTE);
      await world.run(HOUR);
      expect(world.received.size).toBe(place);
      expect(world.alertKinds).toEqual(["stream_failing"]);
      await world.run(HOUR);
      expect([...world.received.keys()]).toEqual(all.toSpliced(place, 1));
      expect(world.stream).toMatchObject({ state: "healthy", failed: 1 });
    }),
  );
});

it("does not stretch a schedule of short waits to the pace of the probes", () =>
  inWorld({ ordered: true, retry_schedule_seconds: Array(30).fill(1) }, async (world) => {
    world.answer = failsOnBad(500);
    await world.expectArrival((await world.record(3, (n) => ({ bad: n === 0 }))).slice(1), 75 * SECOND);
    expect(world.received.get(2) - world.requests[0].at).toBeGreaterThanOrEqual(30 * SECOND);
  }));

describe("a receiver that chokes on large batches", () => {
  it.each(WAYS_TO_FAIL.flatMap((answer) => [false, true].map((ordered) => [answer, ordered])))(
    "with %j gets everything (ordered: %s), and full batches once it is mended",
    (answer, ordered) =>
      inWorld({ ...BATCHED, ordered }, async (world) => {
        world.answer = (events) => (events.length > 10 ? answer : 200);
        const all = await world.record(1000);
        await world.expectArrival(all, 30 * MINUTE);
        if (ordered) expect([...world.received.keys()]).toEqual(all);
        expect(world.requests.length).toBeLessThan(600);

        world.answer = () => 200;
        await world.expectArrival(await world.record(10_000), 5 * MINUTE);
        expect(sizes(world.requests).at(-2)).toBe(100);
      }),
  );
});

describe("a true outage", () => {
  it.each(
    [503, 401, 400, "reset", "hang"].flatMap((answer) => [false, true].map((ordered) => [answer, ordered])),
  )("of %s (ordered: %s) costs only probes, and drains in full batches, oldest first", (answer, ordered) =>
    inWorld({ ...BATCHED, ordered }, async (world) => {
      world.answer = () => answer;
      for (let minute = 0; minute < 90; minute++) {
        await world.record(minute === 0 ? 2000 : 100);
        await world.run(MINUTE);
      }
      expect(world.requests.length).toBeLessThan(2 * 90 + 100);
      expect(world.alerts.find(({ kind }) => kind === "stream_failing").at).toBeLessThan(
        Date.UTC(2026, 0, 1, 0, 2),
      );

      await world.run(MINUTE, () => world.engine.stream("production").state.probing.next_ms > world.now);
      const before = world.requests.length;
      world.answer = () => 200;
      await world.run(MINUTE, () => world.received.size > 0);
      const all = world.log.map(({ sequence }) => sequence);
      await world.expectArrival(all, 2 * SECOND);
      const arrivals = [...world.received.keys()];
      expect(arrivals[0]).toBe(1);
      // Only what is in flight together may change places.
      expect(Math.max(...arrivals.map((sequence, at) => Math.abs(sequence - at - 1)))).toBeLessThanOrEqual(
        ordered ? 0 : 96 * 100,
      );
      // What was refused has been cut up. Nothing else has, but for an ordered stream's first event.
      expect(world.requests.length - before).toBeLessThanOrEqual(
        all.length / 100 + (answer === 400 ? 200 : 3),
      );
      expect(world.alertKinds.at(-1)).toBe("stream_recovered");
    }),
  );

  it.each([
    [
      "flaps",
      async (world) => {
        for (let n = 0; n < 6; n++) {
          world.answer = () => 503;
          const events = await world.record(10);
          await world.run(20 * SECOND);
          world.answer = () => 200;
          await world.expectArrival(events, MINUTE);
        }
      },
      [],
    ],
    [
      "other outages",
      async (world) => {
        for (let n = 0; n < 4; n++) {
          world.answer = () => 503;
          const events = await world.record(10);
          await world.run(3 * MINUTE);
          world.answer = () => 200;
          await world.expectArrival(events, 2 * MINUTE);
        }
      },
      Array(4).fill(["stream_failing", "stream_recovered"]).flat(),
    ],
    [
      "a bad event",
      async (world) => {
        world.answer = failsOnBad(500);
        await world.record(5, (n) => ({ bad: n === 0 }));
      },
      [],
    ],
  ])("is announced within two minutes after %s", (_name, history, earlier) =>
    inWorld({}, async (world) => {
      await history(world);
      await world.run(SECOND);
      expect(world.alertKinds).toEqual(earlier);
      world.answer = () => "hang";
      await world.record(1);
      await world.run(2 * MINUTE);
      expect(world.alertKinds).toEqual([...earlier, "stream_failing"]);
    }),
  );

  it.each([429, { status: 503, retryAfter: 3000 }])("of %j is announced within two minutes", (answer) =>
    inWorld({}, async (world) => {
      world.answer = () => answer;
      await world.record(50);
      await world.run(2 * MINUTE);
      expect(world.alertKinds).toEqual(["stream_failing"]);
    }),
  );

  it("disables the stream after a day, and a resume sends everything", () =>
    inWorld({}, async (world) => {
      await world.expectArrival(await world.record(1), SECOND);
      world.answer = () => 503;
      const events = await world.record(30);
      await world.run(23.9 * HOUR);
      expect(world.stream.state).toBe("failing");
      await world.run(0.2 * HOUR);
      expect([world.stream.state, world.alarmMs]).toEqual(["disabled", null]);
      world.answer = () => 200;
      await world.command({ kind: "resume", skip_through: null });
      await world.expectArrival(events, SECOND);
    }));
});

it.each(["consumer", "queue", "log"])(
  "announces a lasting fault of our own %s, and spends no retry on it",
  (part) =>
    inWorld({ retry_schedule_seconds: [], auto_disable_after_seconds: 60 }, async (world) => {
      world.broken = part;
      const events = await world.record(3);
      await world.run(MINUTE);
      expect(world.alerts).toEqual([]);
      await world.run(MINUTE);
      expect(world.alertKinds).toEqual(["stream_failing"]);
      await world.run(10 * MINUTE);
      expect(world.stream).toMatchObject({ state: "failing", failed: 0 });
      world.broken = undefined;
      await world.expectArrival(events, MINUTE);
      await world.run(SECOND);
      expect(world.alertKinds).toEqual(["stream_failing", "stream_recovered"]);
    }),
);

it.each([{}, BATCHED])("ends a delivery whose repeat gets a 409, and goes on, with %j", (settings) =>
  inWorld(settings, async (world) => {
    world.answer = (events) => (events.some(({ sequence }) => world.received.has(sequence)) ? 409 : "lost");
    await world.expectArrival(await world.record(20), 5 * MINUTE);
    await world.run(48 * HOUR);
    expect(world.stream).toMatchObject({ state: "healthy", backlog: 0 });
    expect(world.trace(1)).toMatchObject({ status: "failed", reason: expect.stringContaining("409") });
  }),
);

it("raises no alert, and has nothing to retry, when a replay of what has arrived gets 409s", () =>
  inWorld({}, async (world) => {
    await world.expectArrival(await world.record(10), SECOND);
    await world.run(SECOND);
    world.answer = () => 409;
    await world.command({ kind: "replay", replay_id: "sample", range: { after: 0, through: 10 } });
    await world.run(3 * HOUR);
    expect([
      world.requests.length,
      world.alerts,
      world.engine.tables.deliveries.countRetryable("production"),
    ]).toEqual([20, [], 0]);
  }));
