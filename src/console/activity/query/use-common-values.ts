import { useRef } from "preact/hooks";
import type { Stats } from "../../../client/api-types.ts";
import { get, withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { useLoad } from "../../hooks.ts";
import type { Counted, CountedField, Counts } from "../results/counts.ts";

const COUNTED_AS: ReadonlyMap<string, CountedField> = new Map([
  ["type", "event_type"],
  ["event_type", "event_type"],
  ["actor", "actor"],
  ["actor_id", "actor_id"],
  ["resource", "resource_id"],
  ["resource_id", "resource_id"],
  ["resource_type", "resource_type"],
  ["ip", "ip_address"],
  ["ip_address", "ip_address"],
  ["environment", "environment"],
  ["project_id", "project_id"],
]);

/**
 * A field's commonest values: the current search's at once, then the whole log's, which the search may hide.
 * The log is counted once for each field, when it is first completed.
 */
export function useCommonValues(field: string | undefined, counts: Counts | undefined): Counted[] {
  const { api } = useWorkspace();
  const known = useRef(new Map<CountedField, Counted[]>()).current;
  const by = COUNTED_AS.get(field ?? "");
  useLoad(by ?? "", async (signal) => {
    if (by && !known.has(by))
      known.set(by, (await get<Stats>(withQuery(`${api}/stats`, { by }), signal)).by[by] ?? []);
  });
  return by ? [...(counts?.by[by] ?? []), ...(known.get(by) ?? [])] : [];
}
