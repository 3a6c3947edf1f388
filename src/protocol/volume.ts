import type { Condition } from "../events/query/condition.ts";
import type { CountedField, Interval, Tally } from "../events/tally.ts";
import type { Range } from "./log.ts";

export type Span = Required<Range>;

/** An event as the log holds it. */
export interface Entry {
  sequence: number;
  body: string;
  /** As it was when the event was recorded, so that a later edit to the text shows against it. */
  digest: string;
  defaulted: number;
}

export type Rewritten = Pick<Entry, "sequence" | "body">;

export interface ScanRequest extends Span {
  condition: Condition;
  order: "asc" | "desc";
  limit: number;
  /** It stops once the events found are this long. */
  characters: number;
  with_digests?: boolean;
}

export interface Scanned {
  events: (Pick<Entry, "sequence" | "body"> & { digest?: string })[];
  /** What one call's work did not reach. */
  rest: Span | null;
}

export interface SpanTallyRequest extends Span {
  condition: Condition;
  /** Null for the total alone. */
  interval: Interval | null;
  by?: CountedField[] | undefined;
}

export interface Tallied {
  tally: Tally;
  rest: Span | null;
}

/** Enough of a stored event to tell whether another with its id repeats it. */
export interface Known {
  id: string;
  sequence: number;
  defaulted: number;
  /** The values of the fields whose default can vary. */
  varying: unknown[];
  /** A digest of its other fields. */
  content: string;
}

/** A run of the log: its tail, or a volume. Each call does a bounded amount of work. */
export interface Segment {
  scan(request: ScanRequest): Scanned;
  tally(request: SpanTallyRequest): Tallied;
  /** Throws if one is not there. */
  bodies(sequences: number[]): string[];
  known(ids: string[], span: Span): Known[];
}

export interface VolumeState {
  /** The last sequence number that it holds, or 0. */
  through: number;
  bytes: number;
}

export interface Blocks extends Segment {
  /** Adds those of the entries that it lacks. It must already hold the log up to `holds`. */
  write(entries: Entry[], holds: number, readBack: boolean): VolumeState;
  /** One step of deleting the events up to a sequence number. */
  prune(through: number): VolumeState & { done: boolean };
  /** Gives other text to those of these events that it holds. */
  rewrite(changes: Rewritten[]): VolumeState;
  /**
   * One step of merging its index, which makes looking up ids several times quicker, and is when erased words leave it.
   * The first step takes in every segment, and the others carry on.
   */
  compact(isFirst: boolean): VolumeState & { done: boolean };
}

/** The calls that a volume takes. Only its own log calls it. */
export interface VolumeObject extends Blocks, Rpc.DurableObjectBranded {
  erase(): Promise<void>;
}
