import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { type Piece, Splitter } from "../../verify/split.ts";

type Chunks = AsyncIterable<Buffer>;

/** The first bytes of a stream, and the stream with them still in it. */
async function peek(source: Chunks): Promise<[Buffer, Chunks]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 2) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

/** JSON starts with an ASCII character, so UTF-16 shows even without a byte order mark. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return "utf-16le";
  return first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
}

/** The records of a file, or of standard input for "-", some at a time. */
export async function* readPieces(path: string): AsyncGenerator<Piece[]> {
  if (path === "-") return yield* splitChunks(process.stdin);
  const file = createReadStream(path);
  try {
    yield* splitChunks(file);
  } finally {
    // A reader that stops early would leave it open, and an archive has thousands.
    file.destroy();
  }
}

export async function* splitChunks(source: Chunks): AsyncGenerator<Piece[]> {
  let [head, chunks] = await peek(source);
  // The pipeline's error also ends the reading of its last stream, which is where it is reported.
  if (head[0] === 0x1f && head[1] === 0x8b)
    [head, chunks] = await peek(pipeline(chunks, createGunzip(), () => {}));
  const decoder = new TextDecoder(encodingOf(head), { fatal: true });
  const splitter = new Splitter();
  for await (const chunk of chunks) yield splitter.push(decoder.decode(chunk, { stream: true }));
  yield [...splitter.push(decoder.decode()), ...splitter.end()];
}
