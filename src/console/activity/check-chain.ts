import type { Checkpoint, Event } from "../../client/api-types.ts";
import { canonicalJson, parseExact } from "../../lib/json.ts";
import { signatureCheck } from "../../verify/signatures.ts";
import { get, getText, type Page, withQuery } from "../api.ts";

const GENESIS_HASH = "0".repeat(64);

export type ChainResult =
  { fault: string } | { events: number; erased: number; first: number; checkpoint: Checkpoint };

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The event's hash in the chain, and the digest of what it holds now, which differs from the chain's once it is erased. */
async function hashesOf({
  hash: _,
  previous_hash,
  ...content
}: Event): Promise<{ hash: string; digest: string }> {
  const { erased } = content;
  const held = erased ? { ...content, erased: { fields: erased.fields, digest: erased.digest } } : content;
  const digest = await sha256(canonicalJson(held));
  return { hash: await sha256(previous_hash + (erased ? erased.digest : digest)), digest };
}

/** Hashes every event again in this browser, from a signed checkpoint back to where the log lawfully starts. */
export async function checkChain(
  api: string,
  signal: AbortSignal,
  onProgress: (share: number) => void,
): Promise<ChainResult> {
  if (!("rawJSON" in JSON) || !crypto.subtle)
    throw new Error("This needs a current browser and HTTPS. The command line can verify an export instead");
  const checkpoint = await get<Checkpoint>(`${api}/checkpoint`, signal);
  const isSigned = await signatureCheck(await get("/.well-known/jwks.json", signal));
  if (!(await isSigned(checkpoint))) return { fault: "The checkpoint's signature is not valid." };

  let expected = { sequence: checkpoint.sequence, hash: checkpoint.hash };
  let start = { sequence: 0, hash: GENESIS_HASH };
  // What each erasure's record lists, by its sequence. A record is newer than its events, so it is checked before them.
  const records = new Map<number, Set<unknown>>();
  let erasedCount = 0;
  let cursor: string | null = null;
  do {
    const page = parseExact(
      await getText(withQuery(`${api}/events`, { limit: 1000, cursor }), signal),
    ) as Page<Event>;
    const hashes = await Promise.all(page.data.map(hashesOf));
    for (const [at, event] of page.data.entries()) {
      const { sequence, id, data, erased } = event;
      if (sequence > checkpoint.sequence) continue;
      if (sequence !== expected.sequence) return { fault: `Event ${expected.sequence} is missing.` };
      if (hashes[at]?.hash !== event.hash || event.hash !== expected.hash)
        return { fault: `Event ${sequence} (${id}) was changed after it was recorded.` };
      if (erased) {
        if (!records.get(erased.record)?.has(`${sequence}:${hashes[at]?.digest}`)) {
          const hint =
            erased.record > checkpoint.sequence ? " If an erasure is running, verify again after it." : "";
          return {
            fault: `Event ${sequence} (${id}) is marked as erased, but no erasure accounts for what it holds.${hint}`,
          };
        }
        erasedCount += 1;
      }
      if (
        event.event_type === "AUDIT_LOG_ERASED" &&
        event.environment === null &&
        Array.isArray(data?.events)
      )
        records.set(sequence, new Set(data.events));
      if (event.event_type === "AUDIT_LOG_PRUNED" && event.environment === null && start.sequence === 0) {
        start = { sequence: Number(data?.through_sequence), hash: String(data?.through_hash) };
      }
      expected = { sequence: sequence - 1, hash: event.previous_hash };
    }
    onProgress((checkpoint.sequence - expected.sequence) / Math.max(1, checkpoint.sequence - start.sequence));
    cursor = page.next_cursor;
  } while (cursor);

  if (expected.sequence !== start.sequence || expected.hash !== start.hash) {
    return {
      fault: `The events up to ${expected.sequence} are missing, and no pruning accounts for it. If retention has just run, verify again.`,
    };
  }
  return {
    events: checkpoint.sequence - start.sequence,
    erased: erasedCount,
    first: start.sequence + 1,
    checkpoint,
  };
}
