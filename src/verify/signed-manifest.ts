import { chainHash, digestOf, GENESIS_HASH } from "../events/chain.ts";
import { MANIFEST_TYPE, type Manifest, manifestSchema, parseRuns } from "./manifest.ts";

type Fields = Record<string, unknown>;

/** Far more than a stream lists in one. It bounds the work that a forged manifest can cause. */
const MAX_LISTED = 100_000;

export interface SignedManifest extends Manifest {
  environment: string;
  recorded_at: string;
  hash: string;
  /** What the signature is over, with the signature. */
  signed: { tenant_id: string; signature: string };
}

/** An application's event of this type has a place in the log, and is no manifest. */
export function isManifest({ sequence, event_type }: Fields): boolean {
  return event_type === MANIFEST_TYPE && sequence === 0;
}

/** Whether a record that is not in the log, as a manifest or a test event, agrees with its own hash. */
export function standsAlone(event: Fields): boolean {
  return event.previous_hash === GENESIS_HASH && event.hash === chainHash(GENESIS_HASH, digestOf(event));
}

/** Undefined if the record is not as a stream makes them. The signature is yet to be checked. */
export function readManifest(event: Fields): SignedManifest | undefined {
  const manifest = manifestSchema.safeParse(event.data).data;
  if (!manifest || !standsAlone(event) || "signature" in event) return undefined;
  const sizes = parseRuns(manifest.events).map(([first, last]) => last - first + 1);
  if (sizes.some((size) => size < 1) || sizes.reduce((sum, size) => sum + size, 0) > MAX_LISTED)
    return undefined;
  const { previous_hash: _, hash, ...record } = event;
  const { signature } = manifest;
  const data = { ...(record.data as Fields), signature: undefined };
  return {
    ...manifest,
    environment: String(record.environment),
    recorded_at: String(record.recorded_at),
    hash: String(hash),
    signed: { ...(record as { tenant_id: string }), ...{ data }, signature },
  };
}
