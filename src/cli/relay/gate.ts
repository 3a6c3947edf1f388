import { type Claim, type Refusal, VALIDITY_MS, verifyOrder } from "../../protocol/relay.ts";

/** Admits each signature of the Worker's once, while it is fresh. */
export class Gate {
  readonly #secret: string;
  readonly #startedMs: number;
  /** Nonces in order of arrival, with the time after which each is too old to be admitted anyway. */
  readonly #seen = new Map<string, number>();

  constructor(secret: string, startedMs: number) {
    this.#secret = secret;
    this.#startedMs = startedMs;
  }

  admit(signature: string, nowMs: number): Claim | Refusal {
    const claim = verifyOrder(this.#secret, signature);
    if (!claim) return "bad_signature";
    // What was signed before the start may have been seen by the process before this one.
    if (Math.abs(nowMs - claim.signedMs) > VALIDITY_MS || claim.signedMs < this.#startedMs) return "expired";
    for (const [nonce, expiresMs] of this.#seen) {
      if (expiresMs >= nowMs) break;
      this.#seen.delete(nonce);
    }
    if (this.#seen.has(claim.nonce)) return "replayed";
    this.#seen.set(claim.nonce, claim.signedMs + VALIDITY_MS);
    return claim;
  }
}
