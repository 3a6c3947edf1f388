import { describe, expect, it } from "vitest";
import { inWorld, MINUTE, SECOND } from "./stream-world.ts";

function bucket(size, refillMs) {
  let fullAt = 0;
  return (now) => {
    const next = Math.max(fullAt, now) + refillMs;
    if (next - now > size * refillMs) return next - now - size * refillMs;
    fullAt = next;
    return 0;
  };
}

/** Each makes a function that says how long a request must wait, or 0 if it is let through. */
const LIMITERS = {
  "fixed window": (limit, windowMs) => {
    let [start, used] = [0, 0];
    return (now) => {
      if (now >= start + windowMs) [start, used] = [now - (now % windowMs), 0];
      return used++ < limit ? 0 : start + windowMs - now;
    };
  },
  "sliding window": (limit, windowMs) => {
    const times = [];
    return (now) => Math.max(0, (times.at(-limit) ?? 0) + windowMs - now) || (times.push(now) && 0);
  },
  "token bucket": (limit, windowMs) => bucket(limit, windowMs / limit),
  "small token bucket": (limit, windowMs) => bucket(Math.ceil(limit / 5), windowMs / limit),
};

const CASES = [
  [2, SECOND, 120],
  [10, SECOND, 400],
  [50, SECOND, 1500],
  [1, 5 * SECOND, 40],
  [100, MINUTE, 500],
];

describe.each(Object.keys(LIMITERS))("a receiver with a %s", (name) => {
  it.each(CASES.flatMap((limits) => [false, true].map((says) => [...limits, says])))(
    "of %i in %i ms gets %i events at 0.7 of that or more, with no alert (Retry-After: %s)",
    (limit, windowMs, count, saysWhen) =>
      inWorld({}, async (world) => {
        const waitMs = LIMITERS[name](limit, windowMs);
        world.answer = () => {
          const wait = waitMs(world.now);
          return wait > 0 ? { status: 429, retryAfter: saysWhen ? Math.ceil(wait / SECOND) : "" } : 200;
        };
        const idealMs = (count / limit) * windowMs;
        await world.expectArrival(await world.record(count), idealMs / 0.7);
        expect(world.alerts).toEqual([]);
      }),
  );
});

it("speeds up again when the limit is lifted, and announces an outage that follows", () =>
  inWorld({}, async (world) => {
    const waitMs = LIMITERS["fixed window"](10, SECOND);
    world.answer = () => (waitMs(world.now) > 0 ? 429 : 200);
    await world.expectArrival(await world.record(100), (10 * SECOND) / 0.7);
    world.answer = () => 200;
    await world.expectArrival(await world.record(2000), 20 * SECOND);
    world.answer = () => 503;
    await world.record(10);
    await world.run(2 * MINUTE);
    expect(world.alertKinds).toEqual(["stream_failing"]);
  }));

it("gets over a minute of 429s that come at random", () =>
  inWorld({}, async (world) => {
    world.answer = () => (world.chance(0.6) ? 429 : 200);
    const events = await world.record(500);
    await world.run(MINUTE);
    world.answer = () => 200;
    await world.expectArrival(events, 3 * MINUTE);
    expect(world.alerts).toEqual([]);
  }));

it("does not crawl when one request in fifty is told to wait a second", () =>
  inWorld({}, async (world) => {
    world.answer = () => (world.chance(0.02) ? { status: 429, retryAfter: 1 } : 200);
    // The waits alone take 40 s.
    await world.expectArrival(await world.record(2000), 2 * MINUTE);
  }));
