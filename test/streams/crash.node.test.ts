import { afterEach, describe, expect, it } from "vitest";
import { startVerifyingReceiver } from "../../bench/support/receiver.ts";
import { cleanUp, createStream, spawnService } from "../support/node/service.ts";

const EVENTS = 1000;
const ANSWERED_BEFORE_THE_KILL = 400;
const MOST_IN_FLIGHT = 96;
const RESUMES = { timeout: 60_000, interval: 25 };

afterEach(cleanUp);

describe("kill -9 with requests in flight", { timeout: 150_000 }, () => {
  it("delivers everything after a restart, unprompted, and repeats only what was in flight", async () => {
    const arrived = [];
    const answered = new Set();
    const hanging = Promise.withResolvers();
    let killed = false;
    const receiver = await startVerifyingReceiver(([{ id }], response) => {
      arrived.push(id);
      if (!killed && answered.size >= ANSWERED_BEFORE_THE_KILL) return hanging.resolve();
      answered.add(id);
      response.end();
    });
    const first = await spawnService();
    // With no retries, an attempt that the crash cut short must not count as one.
    const { tenant, secret } = await createStream(first, receiver.url, {
      http: { url: receiver.url, timeout_seconds: 3 },
      retry_schedule_seconds: [],
    });
    receiver.secret = secret;
    const events = Array.from({ length: EVENTS }, (_, n) => ({ id: `e${n}`, event_type: "sample.event" }));
    await first.api("POST", `${tenant}/events`, events);
    await hanging.promise;
    await first.kill();
    expect(answered.size).toBe(ANSWERED_BEFORE_THE_KILL);

    killed = true;
    // No API call from here on: even a GET of the destination would wake it.
    await spawnService({ stateDir: first.stateDir });
    await expect.poll(() => answered.size, RESUMES).toBe(EVENTS);
    expect(answered).toEqual(new Set(events.map(({ id }) => id)));
    expect(receiver.badSignatures).toBe(0);
    expect(arrived.length - EVENTS).toBeGreaterThan(0);
    expect(arrived.length - EVENTS).toBeLessThanOrEqual(MOST_IN_FLIGHT);
  });
});
