import { SECOND_MS, sleep } from "./time.ts";

const POLL_MS = 10;
/** A request that is cancelled never gives its bytes back, and never stops waiting. */
const FORGET_MS = { hold: 60 * SECOND_MS, waiter: SECOND_MS };
/** An owner that gave its bytes back within this is not one that a stalled receiver holds up. */
const QUICK_MS = 2 * SECOND_MS;
const MAX_KNOWN_OWNERS = 1000;

/** How full the budget may get for each kind of claim. What one kind cannot take is kept for those above it. */
export interface Shares {
  /** Up to `smallBytes` for an owner. */
  small: number;
  /** The first claim of an owner that was quick. */
  quick: number;
  /** More for such an owner, or the first claim of one that is not yet known. */
  other: number;
  /** The rest. Stalled owners end here, which leaves a newcomer the room to show that it is quick. */
  slow: number;
  smallBytes: number;
}

interface Claim {
  owner: string;
  bytes: number;
  /** What it is waiting for. */
  wanted: number;
  /** The share that it last asked under, which is also its rank in the line. */
  limit: number;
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
  readonly #wasQuick = new Map<string, boolean>();

  constructor(shares: Shares) {
    this.#shares = shares;
  }

  /** `held` is what the owner has already, and `total` what it would have. */
  #limitFor(owner: string, held: number, total: number): number {
    const { small, quick, other, slow, smallBytes } = this.#shares;
    const wasQuick = this.#wasQuick.get(owner);
    if (total <= smallBytes) return small;
    if (wasQuick) return held === 0 ? quick : other;
    return held === 0 && wasQuick === undefined ? other : slow;
  }

  #fits(claim: Claim, bytes: number): boolean {
    const nowMs = Date.now();
    const { small, smallBytes } = this.#shares;
    let [all, own, isOnlyLarge] = [bytes, bytes, true];
    for (const other of this.#claims) {
      if (other === claim) continue;
      if (nowMs - other.seen_ms > FORGET_MS[other.wanted > 0 ? "waiter" : "hold"]) this.#claims.delete(other);
      all += other.bytes;
      if (other.owner === claim.owner) own += other.bytes;
      if (other.bytes > smallBytes) isOnlyLarge = false;
    }
    claim.limit = this.#limitFor(claim.owner, own - bytes + claim.bytes, own);
    for (const earlier of this.#claims) {
      if (earlier === claim) break;
      if (earlier.wanted > 0 && earlier.limit >= claim.limit && own > smallBytes) return false;
    }
    // One that is larger than its share must not wait for a moment with no small claims.
    return all <= (isOnlyLarge && bytes > claim.limit ? small : claim.limit) || all === bytes;
  }

  #note(owner: string, isQuick: boolean): void {
    if (this.#wasQuick.size >= MAX_KNOWN_OWNERS) this.#wasQuick.clear();
    this.#wasQuick.set(owner, isQuick);
  }

  open(owner: string): Hold {
    const claim: Claim = { owner, bytes: 0, wanted: 0, limit: 0, seen_ms: Date.now() };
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
  slow: 12e6,
  other: 22e6,
  quick: 30e6,
  small: 40e6,
  smallBytes: 250_000,
});
