import { Zip, ZipDeflate } from "fflate";

/** The library writes no ZIP64, and past this size would write a broken file. */
const MAX_BYTES = 4e9;
const PART_BYTES = 4e6;

/** Compresses each file as its content arrives, so that none is ever held whole. */
export async function zipOf(files: Record<string, AsyncIterable<Uint8Array> | Uint8Array[]>): Promise<Blob> {
  const parts: Blob[] = [];
  let pending: Uint8Array<ArrayBuffer>[] = [];
  let pendingBytes = 0;
  const zip = new Zip((error, chunk, isLast) => {
    if (error) throw error;
    pending.push(chunk as Uint8Array<ArrayBuffer>);
    pendingBytes += chunk.length;
    if (pendingBytes < PART_BYTES && !isLast) return;
    // A browser can move a blob to disk.
    parts.push(new Blob(pending));
    [pending, pendingBytes] = [[], 0];
  });
  let bytes = 0;
  for (const [name, chunks] of Object.entries(files)) {
    // Not the asynchronous kind, whose worker the content security policy forbids.
    const file = new ZipDeflate(name, { level: 3 });
    zip.add(file);
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > MAX_BYTES)
        throw new Error("This is over 4 GB. Narrow the search, or use auditwire export --bundle");
      file.push(chunk);
    }
    file.push(new Uint8Array(), true);
  }
  zip.end();
  return new Blob(parts, { type: "application/zip" });
}
