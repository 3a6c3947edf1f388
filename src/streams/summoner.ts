import { SECOND_MS } from "../lib/time.ts";

const FIRST_WAIT_MS = 5 * SECOND_MS;
const LONGEST_WAIT_MS = 30 * SECOND_MS;

/** Keeps at most one summons out for each stream, and repeats it if no consumer comes. */
export class Summoner {
  readonly #send: (environment: string, isRepeat: boolean) => void;
  // A restart empties it, which costs one more message.
  readonly #waiting = new Map<string, { againMs: number; waitMs: number }>();

  constructor(send: (environment: string, isRepeat: boolean) => void) {
    this.#send = send;
  }

  /** Returns when to ask again. */
  summon(environment: string, nowMs: number): number {
    const last = this.#waiting.get(environment);
    if (last && last.againMs > nowMs) return last.againMs;
    // Backs off, so that a queue which is merely slow is not flooded.
    const waitMs = last ? Math.min(last.waitMs * 2, LONGEST_WAIT_MS) : FIRST_WAIT_MS;
    this.#waiting.set(environment, { againMs: nowMs + waitMs, waitMs });
    this.#send(environment, last !== undefined);
    return nowMs + waitMs;
  }

  /** A consumer has come, or none is needed any more. */
  forget(environment: string): void {
    this.#waiting.delete(environment);
  }
}
