import { openDestination } from "../control/destinations/secrets.ts";
import { logError } from "../lib/logger.ts";
import { Problem } from "../lib/problem.ts";
import { SECOND_MS, sleep } from "../lib/time.ts";
import type { EncryptedDestination } from "../protocol/endpoint.ts";
import {
  type Grant,
  type GrantedDelivery,
  LANES,
  type Outcome,
  ownFaultError,
  type Report,
  START_WINDOW_MS,
} from "../protocol/endpoint.ts";
import type { Env } from "../protocol/env.ts";
import { endpointOf, logOf } from "../protocol/objects.ts";
import type { Summons } from "../protocol/queue.ts";
import { deliver } from "./deliver.ts";
import { logAttempt } from "./log-attempt.ts";
import { Sender } from "./sender.ts";

// Work under waitUntil gets 30 s and 10,000 subrequests, and a last request may take 20 s.
const LAST_LEASE_AFTER_MS = 4 * SECOND_MS;
const MAX_LEASES = 100;

/** A summons, with the id that this invocation's log lines share. */
type Job = Summons & { request_id: string };

type SenderFor = (destination: EncryptedDestination) => Promise<Sender>;

/** Decrypts and imports keys once an invocation, unless the destination changes between its leases. */
function senderCache(env: Env, environment: string): SenderFor {
  let last: { key: string; sender: Sender } | undefined;
  return async (destination) => {
    const key = JSON.stringify(destination);
    if (last?.key !== key)
      last = { key, sender: await Sender.open(env, await openDestination(env, destination), environment) };
    return last.sender;
  };
}

function ownFault(summons: Job, { id, sequences }: GrantedDelivery, error: unknown): Outcome {
  logError("delivery_fault", error, { ...summons, delivery_id: id });
  const cause = error instanceof Problem ? error.message : "An internal error stopped the attempt";
  const verdict = { kind: "our_fault", error: ownFaultError(cause) } as const;
  return { delivery_id: id, attempt: null, parts: [{ sequences, verdict }] };
}

/** Sends a lease's deliveries until one does not go through or the time to start them is over. */
async function carryOut(
  env: Env,
  summons: Job,
  grant: Grant,
  askedMs: number,
  senderFor: SenderFor,
): Promise<Outcome[]> {
  const { deliveries, delay_ms, interval_ms } = grant;
  const [sender, bodies] = await Promise.all([
    senderFor(grant.destination),
    grant.bodies ?? logOf(env, grant.tenant_uid).bodies(deliveries.flatMap(({ sequences }) => sequences)),
  ]);
  // A change waits only for the start window, so a consumer that has missed it asks before it sends.
  if (Date.now() > askedMs + START_WINDOW_MS) {
    const endpoint = endpointOf(env, summons.destination_id);
    if (!(await endpoint.leaseStands(summons.environment, grant.lease_id))) return [];
  }
  const lanes = sender.destination.config.ordered ? 1 : LANES;
  const outcomes: Outcome[] = [];
  let slotMs = Date.now() + delay_ms;
  let started = 0;
  let offset = 0;
  let stopped = false;

  const runLane = async (): Promise<void> => {
    for (let delivery = deliveries[started]; delivery && !stopped; delivery = deliveries[started]) {
      const startMs = Math.max(slotMs, Date.now());
      // The first requests always go, or a slow link to the Endpoint would stop the stream altogether.
      if (started >= lanes && startMs > askedMs + START_WINDOW_MS) return;
      const own = bodies.slice(offset, offset + delivery.sequences.length);
      started++;
      offset += own.length;
      slotMs = startMs + interval_ms;
      if (startMs > Date.now()) await sleep(startMs - Date.now());
      if (stopped) return;
      const outcome = await deliver(sender, delivery, own).catch(ownFault.bind(null, summons, delivery));
      logAttempt(summons, outcome);
      outcomes.push(outcome);
      stopped ||= outcome.parts.some(({ verdict }) => verdict.kind !== "accepted");
    }
  };
  await Promise.all(Array.from({ length: Math.min(lanes, deliveries.length) }, runLane));
  return outcomes;
}

/** Works for one stream, a lease at a time, until it has nothing more or this invocation's time is up. */
async function answerSummons(env: Env, summons: Job): Promise<void> {
  const startedMs = Date.now();
  const senderFor = senderCache(env, summons.environment);
  let report: Report | null = null;
  for (let leases = 0; ; leases++) {
    const askedMs = Date.now();
    const wantsMore = leases < MAX_LEASES && askedMs - startedMs < LAST_LEASE_AFTER_MS;
    const exchange = async (): Promise<Grant | null> =>
      endpointOf(env, summons.destination_id).exchange(summons.environment, report, wantsMore);
    // A lost report means duplicates, so it gets a second try. Repeating one is harmless.
    const grant = await exchange().catch(exchange);
    if (!grant) return;
    const outcomes = await carryOut(env, summons, grant, askedMs, senderFor).catch((error: unknown) =>
      grant.deliveries.slice(0, 1).map((delivery) => ownFault(summons, delivery, error)),
    );
    report = { lease_id: grant.lease_id, outcomes };
  }
}

/** Returns at once, so that a slow receiver holds up no other message. An Endpoint's alarm covers any failure. */
export function consume(batch: MessageBatch<Summons>, env: Env, context: ExecutionContext): void {
  for (const { id, body } of batch.messages) {
    const summons = { request_id: id, ...body };
    context.waitUntil(
      answerSummons(env, summons).catch((error: unknown) =>
        logError("consumer_failed", error, { ...summons }),
      ),
    );
  }
  batch.ackAll();
}
