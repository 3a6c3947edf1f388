/** A small cache in the isolate's memory. Misses are not kept, so new things are seen at once. */
export class TtlCache<Value> {
  readonly #entries = new Map<string, { value: Value; expiresMs: number }>();
  readonly #ttlMs: number;
  readonly #capacity: number;
  #generation = 0;

  constructor(ttlMs: number, capacity: number) {
    this.#ttlMs = ttlMs;
    this.#capacity = capacity;
  }

  async get<Loaded extends Value | undefined>(
    key: string,
    load: () => Promise<Loaded>,
  ): Promise<Value | Loaded> {
    const startedMs = Date.now();
    const entry = this.#entries.get(key);
    if (entry && entry.expiresMs > startedMs) return entry.value;
    const generation = this.#generation;
    const value = await load();
    this.#entries.delete(key);
    // A load that began before `clear` may have read what the caller has since changed.
    if (value !== undefined && generation === this.#generation) {
      if (this.#entries.size >= this.#capacity) this.#entries.delete(this.#entries.keys().next().value ?? "");
      this.#entries.set(key, { value, expiresMs: startedMs + this.#ttlMs });
    }
    return value;
  }

  clear(): void {
    this.#generation++;
    this.#entries.clear();
  }
}
