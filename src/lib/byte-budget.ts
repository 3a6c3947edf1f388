import { SECOND_MS, sleep } from "./time.ts";

const POLL_MS = 10;
/** A request that is cancelled never gives its bytes back, and never stops waiting. */
const FORGET_MS = { hold: 60 * SECOND_MS, waiter: SECOND_MS };
/** An owner that gave its bytes back within this is not one that a stalled receiver holds up. */
const QUICK_MS = 2 * SECOND_MS;
const MAX_QUICK_OWNERS = 1000;

/** How full the budget may get for each kind of claim. What one kind cannot take is kept for those above it. */
export interface Shares {
  /** Up to `smallBytes` for an owner. */
  small: number;
  quick: number;
  other: number;
  smallBytes: number;
}

interface Claim {
  owner: string;
  bytes: number;
  /** What it is waiting for. */
  wanted: number;
  seen_ms: number;
}

export interface Hold {
  /** Waits in line until it can hold this much. Returns false, holding nothing, if that takes too long. */
  reach(bytes: number, withinMs: number): Promise<boolean>;
  /** Holds this much if there is room now, or with `force` in any case. */
  resize(bytes: number, force?: boolean): boolean;
  release(): void;
}

/**
 * Memory that an isolate's requests share. A waiter polls, because a request cannot rely on a promise that another
 * is to settle.
 */
export class ByteBudget {
  readonly #shares: Shares;
  /** In the order that they were made. */
  readonly #claims = new Set<Claim>();
  readonly #quick = new Set<string>();

  constructor(shares: Shares) {
    this.#shares = shares;
  }

  #limitFor(owner: string, ownBytes: number): number {
    const { small, quick, other, smallBytes } = this.#shares;
    return ownBytes <= smallBytes ? small : this.#quick.has(owner) ? quick : other;
  }

  #fits(claim: Claim, bytes: number): boolean {
    const nowMs = Date.now();
    let [all, own] = [bytes, bytes];
    for (const other of this.#claims) {
      if (other === claim) continue;
      if (nowMs - other.seen_ms > FORGET_MS[other.wanted > 0 ? "waiter" : "hold"]) this.#claims.delete(other);
      all += other.bytes;
      if (other.owner === claim.owner) own += other.bytes;
    }
    const limit = this.#limitFor(claim.owner, own);
    for (const earlier of this.#claims) {
      if (earlier === claim) break;
      if (
        earlier.wanted > 0 &&
        this.#limitFor(earlier.owner, earlier.wanted) >= limit &&
        own > this.#shares.smallBytes
      )
        return false;
    }
    return all <= limit || all === bytes;
  }

  #note(owner: string, isQuick: boolean): void {
    if (this.#quick.size >= MAX_QUICK_OWNERS) this.#quick.clear();
    if (isQuick) this.#quick.add(owner);
    else this.#quick.delete(owner);
  }

  open(owner: string): Hold {
    const claim: Claim = { owner, bytes: 0, wanted: 0, seen_ms: Date.now() };
    const resize = (bytes: number, force = false): boolean => {
      const isNew = claim.bytes === 0;
      this.#claims.add(claim);
      if (isNew) claim.seen_ms = Date.now();
      if (bytes > claim.bytes && !force && !this.#fits(claim, bytes)) return false;
      Object.assign(claim, { bytes, wanted: 0 });
      return true;
    };
    return {
      resize,
      async reach(bytes, withinMs) {
        const untilMs = Date.now() + withinMs;
        while (!resize(Math.max(bytes, claim.bytes))) {
          // It holds nothing while it waits, or two could wait for each other. It keeps its place in the line.
          const isOver = Date.now() >= untilMs;
          Object.assign(claim, { bytes: 0, wanted: isOver ? 0 : bytes });
          if (isOver) return false;
          await sleep(POLL_MS);
        }
        return true;
      },
      release: () => {
        if (claim.bytes > 0) this.#note(owner, Date.now() - claim.seen_ms < QUICK_MS);
        this.#claims.delete(claim);
      },
    };
  }
}

/** Of an isolate's 128 MB. The rest is for the code, its caches, and work that is over within one turn. */
export const memory: ByteBudget = new ByteBudget({
  other: 20e6,
  quick: 28e6,
  small: 40e6,
  smallBytes: 250_000,
});
