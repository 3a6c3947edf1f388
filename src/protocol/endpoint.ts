import type { SealedDestination } from "../control/destinations/secrets.ts";

/** A queue message. It only says that a stream has work, so it can be lost, repeated or late. */
export interface Summons {
  destination_id: string;
  environment: string;
}

/** Requests in flight for one lease: as many as a Worker invocation may have waiting for an answer. */
export const LANES = 6;
/**
 * A consumer starts requests only this long after it asked for its lease. A change to a destination waits
 * this long for earlier leases, and is then in force without a check before every request.
 * A consumer that is not ready in time asks whether its lease still stands, and then starts only its first.
 */
export const START_WINDOW_MS = 250;

export interface GrantedDelivery {
  id: string;
  sequences: number[];
  /** The filter could not be evaluated when the delivery was made, so the consumer must try again. */
  recheck: boolean;
}

export interface Grant {
  lease_id: number;
  tenant_uid: string;
  destination: SealedDestination;
  deliveries: GrantedDelivery[];
  /** The events of all the deliveries, if the Endpoint happens to have them. */
  bodies?: string[];
  /** The pace that `max_requests_per_second` allows. */
  delay_ms: number;
  interval_ms: number;
}

export type Verdict =
  /** `note` is set when the vendor admits to dropping some events without saying which. */
  | { kind: "accepted"; note?: string }
  /** The receiver is in trouble, or its set-up is wrong. */
  | { kind: "retry"; error: string; retry_after_ms?: number }
  /** The receiver objects to the content. Several events are split; one has failed. */
  | { kind: "refused"; error: string }
  | { kind: "gone"; error: string }
  /** No request can be made of the event under today's configuration. */
  | { kind: "unsendable"; error: string }
  /** Not tried, through no fault of these events. */
  | { kind: "again" }
  | { kind: "too_large" }
  /** Filtered after all, or removed by retention. */
  | { kind: "dropped" }
  | { kind: "our_fault"; error: string };

export interface Attempt {
  at: string;
  http_status: number | null;
  error: string | null;
  duration_ms: number;
  request_headers: Record<string, string>;
  response_body: string | null;
}

export interface Part {
  sequences: number[];
  verdict: Verdict;
}

export interface Outcome {
  delivery_id: string;
  attempt: Attempt | null;
  /** Together the parts hold each of the delivery's events once. */
  parts: Part[];
}

export interface Report {
  lease_id: number;
  /** In the order that they finished. A delivery with no outcome was not started. */
  outcomes: Outcome[];
}

export interface ReplayRange {
  after: number;
  through: number;
  from_ms?: number;
  to_ms?: number;
}

export type Command = { environments: string[] } & (
  | { kind: "pause" }
  | { kind: "resume"; skip_through: number | null }
  | { kind: "retry"; delivery_id: string | null }
  | { kind: "replay"; replay_id: string; range: ReplayRange }
);

export const TROUBLES = ["failing", "disabled", "paused", "lagging"] as const;

export type Trouble = (typeof TROUBLES)[number];

export const ALERT_KINDS = [
  "delivery_failed",
  "stream_failing",
  "stream_disabled",
  "stream_recovered",
  "events_expired",
  "storage_warning",
  "storage_full",
] as const;

export type AlertKind = (typeof ALERT_KINDS)[number];

export interface Alert {
  id: string;
  kind: AlertKind;
  destination_id: string | null;
  environment: string | null;
  message: string;
  created_at: string;
}
