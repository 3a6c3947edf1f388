import type { VNode } from "preact";
import type { Event } from "../../../client/api-types.ts";
import { withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { Link } from "../../router.tsx";
import { Notice } from "../../ui/states.tsx";

interface ErasedProps {
  mark: NonNullable<Event["erased"]>;
}

/** For a row. An application can write these words, but not in a badge. */
export function ErasedSummary({ mark }: ErasedProps): VNode {
  const fields = mark.fields.join(", ");
  return (
    <span class="clip note" title={`Erased: ${fields}`}>
      <span class="badge warn">Erased</span> <bdi>{fields}</bdi>
    </span>
  );
}

export function ErasedNotice({ mark }: ErasedProps): VNode {
  const { home, canForAll } = useWorkspace();
  return (
    <Notice tone="warn" title="The operator erased values from this event">
      Erased: <bdi>{mark.fields.join(", ")}</bdi>. It keeps its place in the chain.{" "}
      {canForAll("view_audit_logs") && (
        <Link to={withQuery(`${home}/activity`, { query: `sequence:${mark.record}` })}>See who and why</Link>
      )}
    </Notice>
  );
}
