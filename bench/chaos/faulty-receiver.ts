import type { ServerResponse } from "node:http";
import type { StoredEvent } from "../support/events.ts";
import type { Random } from "../support/random.ts";
import { startVerifyingReceiver, type VerifyingReceiver } from "../support/receiver.ts";
import { type DestinationPlan, isPoison } from "./scenario.ts";

const FAILURE_STATUSES = [401, 403, 404, 408, 500, 502, 503, 503];
const RANDOM_FAULTS = ["fail", "fail", "fail", "hang", "throttle", "reset", "lost_answer"] as const;
const SPELLS = ["outage", "brownout", "bad_shard", "outage"] as const;
const BROWNOUT_RATE = 0.6;
const BAD_SHARD = "login.failure";

export type Fault = (typeof RANDOM_FAULTS)[number] | (typeof SPELLS)[number] | "poison";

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
export async function startFaultyReceiver(
  random: Random,
  { faultRate, poisonStatus }: DestinationPlan,
): Promise<FaultyReceiver> {
  const arrivals: FaultyReceiver["arrivals"] = [];
  const held = new Set<string>();
  const faults: Fault[] = [];
  const spells = SPELLS.map((kind) => ({
    kind,
    afterMs: random.int(3_000, 15_000),
    lastsMs: random.int(2_000, 6_000),
    resets: random.fraction() < 0.5,
  }));
  let spell = { kind: "outage" as Fault, untilMs: Date.now(), resets: false };

  function nextFault(events: StoredEvent[], nowMs: number): Fault | null {
    // A spell begins with a request, so that none passes unnoticed while the service is down.
    const [next] = spells;
    if (next && nowMs >= spell.untilMs + next.afterMs) {
      spells.shift();
      spell = { ...next, untilMs: nowMs + next.lastsMs };
    }
    const kind = nowMs < spell.untilMs ? spell.kind : null;
    if (kind === "outage") return kind;
    if (events.some(isPoison)) return "poison";
    if (kind === "brownout" && random.fraction() < BROWNOUT_RATE) return kind;
    if (kind === "bad_shard" && events.some(({ event_type }) => event_type === BAD_SHARD)) return kind;
    return random.fraction() < faultRate ? random.pick(RANDOM_FAULTS) : null;
  }

  const answers: Record<Fault, (response: ServerResponse) => void> = {
    outage: (response) => (spell.resets ? reset(response) : response.writeHead(503).end()),
    brownout: (response) => response.writeHead(503).end(),
    bad_shard: (response) => response.writeHead(503).end(),
    poison: (response) => response.writeHead(poisonStatus).end(),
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
    const fault = nextFault(events, atMs);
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
