type Fields = Record<string, unknown>;

/** Pairs the ids in Elasticsearch's action lines with their documents, even if the lines were shuffled. */
export class BulkActions {
  readonly #waiting = new Set<string>();
  readonly #unannounced = new Set<unknown>();

  addAction(id: string): void {
    this.#waiting.add(id);
  }

  addDocument({ id, hash }: Fields): void {
    // An id that is too long for Elasticsearch gives way to the hash.
    const name = new TextEncoder().encode(String(id)).length > 512 ? `${hash}-0` : String(id);
    if (!this.#waiting.delete(name)) this.#unannounced.add(name);
  }

  /** An id that no document has. */
  get stray(): string | undefined {
    return [...this.#waiting].find((id) => !this.#unannounced.has(id));
  }
}
