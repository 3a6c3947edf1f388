import { SECOND_MS } from "../../lib/time.ts";
import { type Grant, LANES, START_WINDOW_MS } from "../../protocol/endpoint.ts";
import { httpFor } from "../../vendors/config/resolve.ts";
import type { Delivery, Leasable } from "../tables/deliveries.ts";
import { disableAtMs } from "./health.ts";
import { isRunning, leasedDeliveries, type Stream } from "./state.ts";
import { earliest } from "./timing.ts";

const MAX_LEASES = 3;
/** Bounds what a crash can make a stream send twice. */
const MAX_LEASED = 96;
/** Two leases at least, so that one is sending while the other reports. */
export const MAX_WINDOW = MAX_LEASED / 2;
const MAX_LEASE_BYTES = 4_000_000;
const LEASE_GRACE_MS = 8 * SECOND_MS;

const OLDEST_FIRST = "first_sequence, n";
/** Retries that are due, then the newest untried, then whichever has waited longest since its last attempt. */
const FAIREST_FIRST =
  "(status = 'pending' AND next_ms = 0 AND tries > 0) DESC, attempted_ms, last_sequence DESC";

export function hasFreeLease({ state, destination }: Stream): boolean {
  if (destination.config.ordered) return state.leases.length === 0;
  // A probe of new settings need not wait for requests that hang on the old ones.
  if (state.probing) return state.leases.every(({ version }) => version !== destination.version);
  if (leasedDeliveries(state).length > MAX_LEASED - LANES) return false;
  return state.leases.length < (state.streak ? MAX_LEASES - 1 : MAX_LEASES);
}

/** Whether a lease is still held, and nothing has changed that would forbid its requests. */
export function leaseStands({ state, destination, now }: Stream, leaseId: number): boolean {
  const lease = state.leases.find(({ id }) => id === leaseId);
  return lease?.version === destination.version && lease.expires_ms > now && isRunning(state);
}

/** The earliest time at which the stream may make a request, or null if that is not a matter of time. */
export function opensAtMs(stream: Stream): number | null {
  const { state, destination, tables } = stream;
  if (!isRunning(state)) return null;
  const turnMs = state.probing
    ? earliest(state.probing.next_ms, disableAtMs(stream))
    : destination.config.ordered
      ? tables.deliveries.nextRetryMs(state.environment)
      : null;
  return Math.max(state.hold_until_ms, state.next_slot_ms - START_WINDOW_MS / 2, turnMs ?? 0);
}

export function isOpen(stream: Stream): boolean {
  return (opensAtMs(stream) ?? Number.POSITIVE_INFINITY) <= stream.now;
}

export function countReady({ state, tables }: Stream, limit: number): number {
  return tables.deliveries.countReady(state.environment, leasedDeliveries(state), limit);
}

function probeDelivery({ state, destination, tables }: Stream): Delivery | undefined {
  const chosen = tables.deliveries.byId(state.probing?.chosen ?? "");
  if (chosen?.status === "pending") return chosen;
  const orderBy = !destination.config.ordered
    ? FAIREST_FIRST
    : state.probing?.follow_ups
      ? `status = 'failed', ${OLDEST_FIRST}`
      : OLDEST_FIRST;
  return tables.deliveries.firstHeld(state.environment, state.proven_lease, leasedDeliveries(state), orderBy);
}

/** When a consumer is next needed. Null if the stream is idle, or if a report or a lease's end comes first. */
export function consumerNeededAtMs(stream: Stream): number | null {
  const { state, tables, now } = stream;
  const opensMs = opensAtMs(stream);
  if (opensMs === null || !hasFreeLease(stream)) return null;
  if (opensMs > now) return opensMs;
  if (state.probing) return probeDelivery(stream) ? now : null;
  if (countReady(stream, 1) > 0) return now;
  return earliest(tables.deliveries.nextRetryMs(state.environment), state.batch_due_ms);
}

function withinBytes(deliveries: Leasable[]): Leasable[] {
  let bytes = 0;
  return deliveries.filter((delivery, at) => {
    bytes += delivery.bytes;
    return at === 0 || bytes <= MAX_LEASE_BYTES;
  });
}

/** Leases the next deliveries to a consumer, if any may go now. */
export function grant(stream: Stream): Grant | null {
  const { state, destination, tables, now } = stream;
  if (!isOpen(stream) || !hasFreeLease(stream)) return null;
  const { id, config, sealed, tenant_uid, version } = destination;
  const interval_ms = config.max_requests_per_second ? SECOND_MS / config.max_requests_per_second : 0;
  const delay_ms = Math.max(0, state.next_slot_ms - now);
  const slots = interval_ms > 0 ? Math.ceil((START_WINDOW_MS - delay_ms) / interval_ms) : state.window;
  const deliveries = state.probing
    ? [probeDelivery(stream)].filter((delivery) => delivery !== undefined)
    : withinBytes(
        tables.deliveries.ready(
          state.environment,
          leasedDeliveries(state),
          Math.min(state.window, slots, MAX_LEASED - leasedDeliveries(state).length),
        ),
      );
  if (deliveries.length === 0) return null;

  if (state.probing) state.probing.chosen = null;
  if (interval_ms > 0) state.next_slot_ms = now + delay_ms + deliveries.length * interval_ms;
  state.leases.push({
    id: ++state.last_lease,
    deliveries: deliveries.map(({ n }) => n),
    granted_ms: now,
    expires_ms: now + httpFor(config, state.environment).timeout_seconds * SECOND_MS + LEASE_GRACE_MS,
    version,
    probe: state.probing !== null,
  });
  return {
    lease_id: state.last_lease,
    tenant_uid,
    destination: { id, config, sealed },
    deliveries: deliveries.map((delivery) => ({
      id: delivery.id,
      sequences: JSON.parse(delivery.sequences) as number[],
      recheck: delivery.recheck === 1,
    })),
    delay_ms,
    interval_ms,
  };
}
