interface Weighed<Value> {
  value: Value;
  weight: number;
}

export interface CacheLimits {
  /** How long a value is used after it has arrived. */
  ttlMs: number;
  /** And at most this long after it was asked for, however slowly it came. */
  maxAgeMs: number;
  /** Of all values together. */
  weight: number;
}

/** A small cache in the isolate's memory. Misses are not kept, so new things are seen at once. */
export class TtlCache<Value> {
  readonly #limits: CacheLimits;
  readonly #entries = new Map<string, Weighed<Value> & { expiresMs: number }>();
  readonly #loads = new Map<string, { value: Promise<Value | undefined>; expiresMs: number }>();
  #weight = 0;

  constructor(limits: CacheLimits) {
    this.#limits = limits;
  }

  /** Callers that come together share one load. */
  async get(key: string, load: () => Promise<Weighed<Value> | undefined>): Promise<Value | undefined> {
    const nowMs = Date.now();
    const entry = this.#entries.get(key);
    if (entry && entry.expiresMs > nowMs) return entry.value;
    const shared = this.#loads.get(key);
    if (shared && shared.expiresMs > nowMs) {
      // The request that began it can be cancelled, and then it never ends.
      const late = Promise.withResolvers<"late">();
      const timer = setTimeout(() => late.resolve("late"), shared.expiresMs - nowMs + 1);
      const value = await Promise.race([shared.value, late.promise]).finally(() => clearTimeout(timer));
      return value === "late" ? this.get(key, load) : value;
    }
    const expiresMs = nowMs + this.#limits.maxAgeMs;
    const value: Promise<Value | undefined> = load()
      .then((loaded) => {
        // A load that began before `clear` may have read what the caller has since changed.
        if (loaded && this.#loads.get(key) === own) this.#store(key, loaded, expiresMs);
        return loaded?.value;
      })
      .finally(() => this.#loads.get(key) === own && this.#loads.delete(key));
    const own = { value, expiresMs };
    this.#loads.set(key, own);
    return value;
  }

  #drop(key: string): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }

  #store(key: string, loaded: Weighed<Value>, latestMs: number): void {
    this.#drop(key);
    this.#weight += loaded.weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= this.#limits.weight) break;
      this.#drop(oldest);
    }
    this.#entries.set(key, { ...loaded, expiresMs: Math.min(latestMs, Date.now() + this.#limits.ttlMs) });
  }

  clear(): void {
    this.#entries.clear();
    this.#loads.clear();
    this.#weight = 0;
  }
}
