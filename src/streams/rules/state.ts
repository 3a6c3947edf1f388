import type { DestinationRow } from "../../control/db/schema.ts";
import { LANES } from "../../protocol/endpoint.ts";
import type { Tables } from "../tables/index.ts";

/** An Endpoint's copy of its configuration. Its secrets stay encrypted. */
export interface Subscription {
  destination: DestinationRow;
  streaming: boolean;
  streaming_switched_at: number;
}

interface Lease {
  id: number;
  deliveries: number[];
  granted_ms: number;
  expires_ms: number;
  /** The destination's version that the consumer was given. */
  version: number;
  probe: boolean;
}

/** The failures since the last success. */
export interface Streak {
  failures: number;
  refusals: number;
  first_delivery: string;
  several_deliveries: boolean;
  since_ms: number;
  /** Where the time to auto-disable counts from. Null while only single events have been refused. */
  counted_from_ms: number | null;
  last_was_refusal: boolean;
}

export interface Probing {
  sent: number;
  next_ms: number;
  /** The delivery that was made for the coming probe, or "" if the log had nothing to offer. */
  chosen: string | null;
  /** Ordered streams: how many later deliveries to try at once, in case the first is itself the trouble. */
  follow_ups: number;
}

interface AlertState {
  reported_expired: number;
  unreported_events: number;
  unreported_error: string;
  reported_since_success: boolean;
  /** The tenant has been told of an outage, and is owed word of its end. */
  announced: boolean;
  failed_at_ms: number[];
  failing_at_ms: number[];
}

/** Stored as JSON. A new field needs a default in {@link newState}. */
export interface StreamState {
  environment: string;
  /** Every event up to here is held by a delivery or is not meant for this stream. */
  position: number;
  /** Events past the position that a probe has already put in a delivery. */
  ahead: number[];
  /** False while the environment is not enabled or the tenant's streaming is off. */
  active: boolean;
  paused: boolean;
  disabled: boolean;
  streak: Streak | null;
  /** Set while the stream is failing. */
  probing: Probing | null;
  last_success_ms: number | null;
  last_error: string | null;
  own_faults: number;
  hold_until_ms: number;
  next_slot_ms: number;
  batch_due_ms: number | null;
  replay_turn: boolean;
  /** Deliveries in the next lease. It grows while the receiver keeps up. */
  window: number;
  leases: Lease[];
  last_lease: number;
  /** The newest lease that had a success. */
  proven_lease: number;
  /** Events that retention removed before the stream sent them. */
  expired: number;
  /** How far retention has reached. A later event may reuse the id of one that expired. */
  expired_through: number;
  /** The unreported failures that the end of an outage will not send again. */
  lasting_failures: { events: number; error: string } | null;
  alerts: AlertState;
}

/** One stream during one transaction. The rules are synchronous and take time and chance from here. */
export interface Stream {
  state: StreamState;
  destination: DestinationRow;
  tables: Tables;
  now: number;
  random(): number;
}

export function newState(environment: string, position: number): StreamState {
  return {
    environment,
    position,
    ahead: [],
    active: true,
    paused: false,
    disabled: false,
    streak: null,
    probing: null,
    last_success_ms: null,
    last_error: null,
    own_faults: 0,
    hold_until_ms: 0,
    next_slot_ms: 0,
    batch_due_ms: null,
    replay_turn: false,
    window: LANES,
    leases: [],
    last_lease: 0,
    proven_lease: 0,
    expired: 0,
    expired_through: 0,
    lasting_failures: null,
    alerts: {
      reported_expired: 0,
      unreported_events: 0,
      unreported_error: "",
      reported_since_success: false,
      announced: false,
      failed_at_ms: [],
      failing_at_ms: [],
    },
  };
}

export function newProbing(firstMs: number, chosen: string | null = null): Probing {
  return { sent: 0, next_ms: firstMs, chosen, follow_ups: 0 };
}

/** What holds a stream up, as its tenant and the operator are told. */
export function hindranceOf(state: StreamState): "disabled" | "paused" | "failing" | null {
  if (state.disabled) return "disabled";
  if (state.paused) return "paused";
  return state.probing ? "failing" : null;
}

export function isRunning(state: StreamState): boolean {
  return state.active && !state.paused && !state.disabled;
}

export function leasedDeliveries(state: StreamState): number[] {
  return state.leases.flatMap(({ deliveries }) => deliveries);
}
