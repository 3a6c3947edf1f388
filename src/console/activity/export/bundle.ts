import type { Proof } from "../../../client/api-types.ts";
import { getText, request, withQuery } from "../../api.ts";
import type { Filter } from "../search.ts";
import { BROKE_OFF, fileNameOf } from "./file.ts";
import { zipOf } from "./zip.ts";

const NEWLINE = 0x0a;

export interface BundleProgress {
  events: number;
  /** The share of the proof that has come. Absent while the events are coming. */
  proof?: number;
}

export interface Bundle {
  name: string;
  zip: Blob;
  events: number;
  fingerprints: string[];
}

function encode(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

async function* exportChunks(
  { body }: Response,
  onLines: (lines: number) => void,
): AsyncGenerator<Uint8Array> {
  const reader = body?.getReader();
  let lastByte = NEWLINE;
  for (;;) {
    const read = await reader?.read().catch(() => undefined);
    // A proxy can turn an aborted transfer into one that ends well. The last line has no newline then.
    if (!read || (read.done && lastByte !== NEWLINE)) throw new Error(BROKE_OFF);
    if (read.done) return;
    lastByte = read.value.at(-1) ?? lastByte;
    onLines(read.value.reduce((lines, byte) => (byte === NEWLINE ? lines + 1 : lines), 0));
    yield read.value;
  }
}

async function* proofLines(
  path: string,
  signal: AbortSignal,
  onShare: (share: number) => void,
): AsyncGenerator<Uint8Array> {
  let cursor: string | null = null;
  onShare(0);
  do {
    const text: string = await getText(withQuery(path, { cursor }), signal);
    const { from_sequence, to_sequence, checkpoint, next_cursor } = JSON.parse(text) as Proof;
    yield encode(`${text}\n`);
    onShare((checkpoint.sequence - from_sequence + 1) / Math.max(1, to_sequence - from_sequence + 1));
    cursor = next_cursor;
  } while (cursor);
}

/** The events of a search, their proof and the public key. The proof ends where the log did at the export. */
export async function makeBundle(
  api: string,
  filter: Filter,
  signal: AbortSignal,
  onProgress: (progress: BundleProgress) => void,
): Promise<Bundle> {
  const jwks = await getText("/.well-known/jwks.json", signal);
  const exportPath = withQuery(`${api}/export`, { format: "ndjson", ...filter });
  const response = await request("GET", exportPath, undefined, signal);
  const to_sequence = response.headers.get("x-last-sequence");
  if (!to_sequence) throw new Error("The export does not say where the log ended, and nothing was saved");
  let events = 0;
  const zip = await zipOf({
    "events.ndjson": exportChunks(response, (lines) => {
      events += lines;
      onProgress({ events });
    }),
    "proof.ndjson": proofLines(withQuery(`${api}/proof`, { ...filter, to_sequence }), signal, (proof) =>
      onProgress({ events, proof }),
    ),
    "jwks.json": [encode(jwks)],
  });
  const { keys } = JSON.parse(jwks) as { keys: { kid: string }[] };
  const name = `${fileNameOf(response).replace(/\.ndjson$/, "")}.zip`;
  return { name, zip, events, fingerprints: keys.map(({ kid }) => kid) };
}
