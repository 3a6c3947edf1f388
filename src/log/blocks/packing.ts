import type { Buffer } from "node:buffer";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";

// zstd makes a page an eighth smaller than gzip does, in less time.
export function pack(lines: string[]): Uint8Array {
  const bytes = new TextEncoder().encode(lines.join("\n"));
  const params = { [constants.ZSTD_c_compressionLevel]: 1, [constants.ZSTD_c_checksumFlag]: 1 };
  return zstdCompressSync(bytes, { params, pledgedSrcSize: bytes.length });
}

/** Packed lines. Decoding costs more than decompressing, so it waits until a line is asked for. */
export class Lines {
  readonly #bytes: Buffer;
  readonly #starts = [0];

  constructor(packed: ArrayBuffer) {
    this.#bytes = zstdDecompressSync(packed, { chunkSize: 64 * 1024 });
    // Buffer's own indexOf crosses into the runtime.
    const { indexOf } = Uint8Array.prototype;
    for (let end = indexOf.call(this.#bytes, 10); end >= 0; end = indexOf.call(this.#bytes, 10, end + 1))
      this.#starts.push(end + 1);
    this.#starts.push(this.#bytes.length + 1);
  }

  get bytes(): number {
    return this.#bytes.length;
  }

  get length(): number {
    return this.#starts.length - 1;
  }

  at(line: number): string | undefined {
    const [start, next] = [this.#starts[line], this.#starts[line + 1]];
    return start === undefined || next === undefined
      ? undefined
      : this.#bytes.toString("utf8", start, next - 1);
  }
}
