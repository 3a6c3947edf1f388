import { canonicalJson, isRecord, own } from "../../lib/json.ts";

export type Differences = Record<string, { from: unknown; to: unknown }>;

/** What changed between two views, by dotted path. Give it views whose secrets are already masked. */
export function differences(before: unknown, after: unknown, path = ""): Differences {
  if (canonicalJson(before ?? null) === canonicalJson(after ?? null)) return {};
  // A filter's keys are operators, and read badly as a path.
  if (!isRecord(before) || !isRecord(after) || path === "filter") {
    return { [path]: { from: before ?? null, to: after ?? null } };
  }
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return Object.fromEntries(
    keys.flatMap((key) =>
      Object.entries(differences(own(before, key), own(after, key), path ? `${path}.${key}` : key)),
    ),
  );
}
