import { SECOND_MS } from "../lib/time.ts";

/** A token bucket that holds one second's worth. */
export class RateLimit {
  #spent = 0;
  #atMs = 0;

  /** Takes `count` tokens and returns 0, or returns the seconds to wait. */
  take(count: number, perSecond: number, nowMs: number): number {
    this.#spent = Math.max(0, this.#spent - ((nowMs - this.#atMs) / SECOND_MS) * perSecond);
    this.#atMs = nowMs;
    // A batch larger than the bucket passes when the bucket is full, or it never would.
    const excess = this.#spent + Math.min(count, perSecond) - perSecond;
    if (excess > 0) return Math.ceil(excess / perSecond);
    this.#spent += count;
    return 0;
  }
}
