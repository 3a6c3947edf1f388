import { Batcher, type Encoded } from "./batch.ts";
import type { AuditwireError } from "./error.ts";

export interface Item extends Encoded {
  lane: Lane;
  expiresAt: number;
  state: "waiting" | "stored" | "failed";
}

/** One tenant's events, sent in order and a batch at a time. */
export class Lane {
  readonly tenant: string | undefined;
  readonly items = new Set<Item>();
  readonly batcher = new Batcher();
  bytes = 0;
  failures = 0;
  lastError: AuditwireError | undefined;
  retryAt = 0;
  busyUntil = 0;
  /** It has waited long enough for a batch, and wants the next free turn. */
  isDue = false;

  constructor(tenant: string | undefined) {
    this.tenant = tenant;
  }

  get isReady(): boolean {
    return this.items.size > 0 && Date.now() >= Math.max(this.retryAt, this.busyUntil);
  }
}
