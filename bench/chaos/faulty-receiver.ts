import type { ServerResponse } from "node:http";
import type { StoredEvent } from "../support/events.ts";
import type { Random } from "../support/random.ts";
import { startVerifyingReceiver, type VerifyingReceiver } from "../support/receiver.ts";

const FAILURE_STATUSES = [401, 403, 404, 408, 500, 502, 503, 503];
const RANDOM_FAULTS = ["fail", "fail", "fail", "hang", "throttle", "reset", "lost_answer"] as const;
const OUTAGES = 2;

export type Fault = (typeof RANDOM_FAULTS)[number] | "outage";

export interface FaultyReceiver {
  listener: VerifyingReceiver;
  /** Every event that it kept, repeats included, in order of arrival. */
  arrivals: { event: StoredEvent; atMs: number }[];
  held: Set<string>;
  faults: Fault[];
}

function reset(response: ServerResponse): void {
  response.socket?.resetAndDestroy();
}

/** It keeps a request's events only when it answers 200, or means to and loses the connection. */
export async function startFaultyReceiver(random: Random, faultRate: number): Promise<FaultyReceiver> {
  const arrivals: FaultyReceiver["arrivals"] = [];
  const held = new Set<string>();
  const faults: Fault[] = [];
  const outages = Array.from({ length: OUTAGES }, () => ({
    afterMs: random.int(3_000, 30_000),
    lastsMs: random.int(2_000, 6_000),
    resets: random.fraction() < 0.5,
  }));
  let upSinceMs = Date.now();
  let outage = { untilMs: 0, resets: false };

  // An outage begins with a request, so that none passes unnoticed while the service is down.
  function isDown(nowMs: number): boolean {
    const [next] = outages;
    if (next && nowMs >= upSinceMs + next.afterMs) {
      outages.shift();
      outage = { untilMs: nowMs + next.lastsMs, resets: next.resets };
      upSinceMs = outage.untilMs;
    }
    return nowMs < outage.untilMs;
  }

  function nextFault(nowMs: number): Fault | null {
    if (isDown(nowMs)) return "outage";
    return random.fraction() < faultRate ? random.pick(RANDOM_FAULTS) : null;
  }

  const answers: Record<Fault, (response: ServerResponse) => void> = {
    outage: (response) => (outage.resets ? reset(response) : response.writeHead(503).end()),
    fail: (response) => response.writeHead(random.pick(FAILURE_STATUSES)).end("Sample failure"),
    hang: () => {},
    throttle(response) {
      const retryAfter = random.pick(["1", new Date(Date.now() + 2_000).toUTCString()]);
      response.writeHead(429, { "retry-after": retryAfter }).end();
    },
    reset,
    lost_answer: reset,
  };

  const listener = await startVerifyingReceiver((events, response) => {
    const atMs = Date.now();
    const fault = nextFault(atMs);
    if (fault === null || fault === "lost_answer") {
      for (const event of events) {
        arrivals.push({ event, atMs });
        held.add(event.id);
      }
    }
    if (fault === null) response.writeHead(200).end();
    else {
      faults.push(fault);
      answers[fault](response);
    }
  });
  return { listener, arrivals, held, faults };
}
