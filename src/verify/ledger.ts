const BLOCK_SEQUENCES = 256;
const HASH_WORDS = 8;
const MAX_ENVIRONMENTS = 255;

/** What is known about one sequence number. */
export const Mark = {
  /** Something has said what the chain's hash is here. */
  linked: 1,
  /** A checkpoint or a proof said it. */
  anchored: 2,
  /** The copy has a record with this number. */
  held: 4,
  /** That record agrees with its own hash. */
  sound: 8,
  faulty: 16,
  /** A proof has this event's digest. */
  proven: 32,
  withheld: 64,
  unsent: 128,
  delivered: 256,
  /** A signature covers the record, unless something is found at fault. */
  vouched: 512,
  erased: 1024,
  /** A manifest has it. */
  listed: 2048,
  /** And the copy should still hold it. */
  owed: 4096,
} as const;

interface Block {
  marks: Uint16Array;
  hashes: Uint32Array;
  environments: Uint8Array;
}

/** One hash and some marks for each sequence number, in 35 bytes, so that events can come in any order. */
export class Ledger {
  readonly #blocks = new Map<number, Block>();
  readonly #environments: unknown[] = [null];

  #block(sequence: number): Block {
    const index = Math.floor(sequence / BLOCK_SEQUENCES);
    let block = this.#blocks.get(index);
    if (!block) {
      block = {
        marks: new Uint16Array(BLOCK_SEQUENCES),
        hashes: new Uint32Array(BLOCK_SEQUENCES * HASH_WORDS),
        environments: new Uint8Array(BLOCK_SEQUENCES),
      };
      this.#blocks.set(index, block);
    }
    return block;
  }

  has(sequence: number, mark: number): boolean {
    const block = this.#blocks.get(Math.floor(sequence / BLOCK_SEQUENCES));
    return ((block?.marks[sequence % BLOCK_SEQUENCES] ?? 0) & mark) !== 0;
  }

  mark(sequence: number, mark: number): void {
    const { marks } = this.#block(sequence);
    marks[sequence % BLOCK_SEQUENCES] = (marks[sequence % BLOCK_SEQUENCES] ?? 0) | mark;
  }

  unmark(sequence: number, mark: number): void {
    const { marks } = this.#block(sequence);
    marks[sequence % BLOCK_SEQUENCES] = (marks[sequence % BLOCK_SEQUENCES] ?? 0) & ~mark;
  }

  setEnvironment(sequence: number, environment: unknown): void {
    const known = this.#environments;
    if (known.length <= MAX_ENVIRONMENTS && !known.includes(environment)) known.push(environment);
    this.#block(sequence).environments[sequence % BLOCK_SEQUENCES] = Math.max(0, known.indexOf(environment));
  }

  environmentAt(sequence: number): unknown {
    return this.#environments[this.#block(sequence).environments[sequence % BLOCK_SEQUENCES] ?? 0];
  }

  /** Says that the chain has this hash here. The first claim stands, and one that differs returns false. */
  claim(sequence: number, hash: string): boolean {
    const { hashes } = this.#block(sequence);
    const known = this.has(sequence, Mark.linked);
    const start = (sequence % BLOCK_SEQUENCES) * HASH_WORDS;
    for (let at = 0; at < HASH_WORDS; at++) {
      const word = Number.parseInt(hash.slice(at * 8, at * 8 + 8), 16);
      if (!known) hashes[start + at] = word;
      else if (hashes[start + at] !== word) return false;
    }
    this.mark(sequence, Mark.linked);
    return true;
  }

  hashAt(sequence: number): string {
    const start = (sequence % BLOCK_SEQUENCES) * HASH_WORDS;
    let hash = "";
    for (const word of this.#block(sequence).hashes.subarray(start, start + HASH_WORDS))
      hash += word.toString(16).padStart(8, "0");
    return hash;
  }

  /** The sequence numbers that have any of these marks, rising. */
  *marked(mark: number): Generator<number> {
    for (const [index, { marks }] of [...this.#blocks].sort(([a], [b]) => a - b)) {
      for (let at = 0; at < BLOCK_SEQUENCES; at++)
        if ((marks[at] ?? 0) & mark) yield index * BLOCK_SEQUENCES + at;
    }
  }
}
