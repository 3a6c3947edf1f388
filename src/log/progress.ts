import { passingFault } from "../lib/problem.ts";
import type { Range } from "../protocol/log.ts";
import type { Span } from "../protocol/volume.ts";

/** How far a request got through the log, in events. */
export interface Progress {
  rest: Range | null;
  searched: number;
  remaining: number;
}

/** `whole` is what the log held of the range at the first step. */
export function progressOf(whole: Span | undefined, rest: Range | null): Progress {
  const size = ({ after, through = whole?.through ?? 0 }: Range): number => Math.max(0, through - after);
  const remaining = rest ? size(rest) : 0;
  return { rest, searched: Math.max(0, (whole ? size(whole) : 0) - remaining), remaining };
}

/** During a deploy the log may still be version 0.1, which passes over what it does not know, and gives no `span`. */
export function requireUnderstood(answer: { span?: Span }, newer: unknown): void {
  if (newer !== undefined && !answer.span) throw passingFault("The log has yet to be upgraded");
}
