import { chainedDigestOf } from "./chain.ts";
import type { Erased, StoredEvent } from "./event.ts";
import { eachAt } from "./paths.ts";

export const USUALLY_ERASED = [
  "actor_type",
  "actor_id",
  "actor_label",
  "actor_email",
  "ip_address",
  "user_agent",
  "description",
  "data",
];

/** A verifier needs the data of these platform events, but for the one key in each that may name a person. */
const EVIDENCE: Record<string, string> = {
  AUDIT_LOG_PRUNED: "data.retention_set_by",
  AUDIT_LOG_ERASED: "data.reason",
};

export type Remains = Omit<StoredEvent, "erased"> & { erased: Pick<Erased, "fields" | "digest"> };

/** Removes the values at some paths, in place. Returns them, with the paths at which there were any. */
export function removeAt(event: object, paths: readonly string[]): { paths: string[]; values: unknown[] } {
  const values: unknown[] = [];
  const used = paths.filter((path) => {
    const before = values.length;
    eachAt(event, [path], (holder, key) => {
      if (Array.isArray(holder) && holder[Number(key)] === null) return;
      values.push(holder[key]);
      // An array keeps its length.
      if (Array.isArray(holder)) holder[Number(key)] = null;
      else delete holder[key];
    });
    return values.length > before;
  });
  return { paths: used, values };
}

/** What remains of an event, and the values that went. Undefined if it has none at these paths. It spoils `event`. */
export function eraseFrom(
  event: StoredEvent,
  paths: readonly string[],
): { remains: Remains; values: unknown[] } | undefined {
  const digest = chainedDigestOf(event);
  const spared = event.environment === null ? EVIDENCE[event.event_type] : undefined;
  const allowed = paths
    .map((path) => path.toLowerCase())
    .flatMap((path) => {
      if (!spared || !path.startsWith("data")) return [path];
      return path === "data" || path === spared ? [spared] : [];
    });
  const removed = removeAt(event, allowed);
  if (removed.paths.length === 0) return undefined;
  const { erased, previous_hash, hash, ...kept } = event;
  const fields = [...new Set([...(erased?.fields ?? []), ...removed.paths])];
  return { remains: { ...kept, erased: { fields, digest }, previous_hash, hash }, values: removed.values };
}
