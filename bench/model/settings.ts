// What the model's two halves share: the one inside workerd, and the one in Node that controls it.

export const MODEL_PATH = "/__model";
export const MAX_DEPTH = 16;
export const MAX_ROW_BYTES = 2_000_000;

/** Each class of Durable Object, by its binding. */
export const OBJECTS = {
  TENANT_LOG: "TenantLog",
  VOLUME: "Volume",
  ENDPOINT: "Endpoint",
  MIRROR: "Mirror",
} as const;

export type ObjectClass = (typeof OBJECTS)[keyof typeof OBJECTS];

export interface Fault {
  /** `lost_answer` is `.retryable` too, but the object has done the work. */
  kind: "retryable" | "lost_answer" | "overloaded";
  /** Such as `TenantLog.append`. Default: any. */
  call?: string;
  /** Default: no end. */
  times?: number;
  /** The share of those calls that it meets. Default: all. */
  share?: number;
}

export interface Settings {
  /** The round trip to an object. */
  object_ms: number;
  /** The same where either end is an Endpoint. */
  endpoint_ms: number;
  d1_ms: number;
  queue_ms: number;
  d1: "up" | "failing" | "hanging";
  faults: Fault[];
  /** Off, so that the sweep of each minute falls into no count. */
  crons: boolean;
  /** What still runs the earlier release, if the model was given one. */
  earlier: (ObjectClass | "Worker")[];
}

/** Assumptions for one region. Nothing here was measured on Cloudflare. */
export const ASSUMED: Settings = {
  object_ms: 4,
  endpoint_ms: 4,
  d1_ms: 20,
  queue_ms: 100,
  d1: "up",
  faults: [],
  crons: true,
  earlier: [],
};

export const CAVEAT = "Under the model of production, whose delays are assumptions";

/** What was attempted, whether or not the model let it through. */
export interface Counts {
  /** A batch is one. */
  d1_queries: number;
  /** By class and method, such as `Endpoint.wake`. */
  calls: Record<string, number>;
  /** Of those, the ones that the earlier release answered. */
  earlier_calls: Record<string, number>;
  faults: number;
  greatest_depth: number;
  largest_row_bytes: number;
}
