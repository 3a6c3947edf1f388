import { Buffer } from "node:buffer";

export interface Capped {
  bytes: Buffer;
  truncated: boolean;
}

/** Reads at most `maxBytes` and leaves the rest of the stream unread and unlocked. */
export async function readCapped(
  stream: ReadableStream<Uint8Array> | null,
  maxBytes: number,
): Promise<Capped> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = stream?.getReader();
  while (reader && size <= maxBytes) {
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.byteLength;
  }
  reader?.releaseLock();
  return { bytes: Buffer.concat(chunks, Math.min(size, maxBytes)), truncated: size > maxBytes };
}
