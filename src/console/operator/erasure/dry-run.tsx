import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Erasure } from "../../../client/api-types.ts";
import { withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { count } from "../../format.ts";
import { useGet } from "../../hooks.ts";
import { Await, Notice } from "../../ui/states.tsx";
import { ConfirmErasure } from "./confirm.tsx";

interface DryRunProps {
  query: string;
  begun: Erasure;
  onStarted(): void;
}

function Outcome({ query, run, onStarted }: Omit<DryRunProps, "begun"> & { run: Erasure }): VNode {
  const { home, can } = useWorkspace();
  const events = count(run.events, "event");
  if (run.status === "running")
    return (
      <Notice tone="info" title="Counting…">
        {events} so far, and {count(run.remaining)} left to search. {run.last_error}
      </Notice>
    );
  if (run.events === 0)
    return (
      <Notice tone="info" title="There is nothing to erase">
        No event that matches has a value in these fields.
      </Notice>
    );
  return (
    <>
      <Notice tone="warn" title={`Values would be erased from ${events}`}>
        Nothing has changed yet. Only matches with a value in these fields are counted.{" "}
        {can("view_audit_logs") && (
          // Another tab keeps this form. Unlike _blank, a named one inherits the session.
          <a href={withQuery(`${home}/activity`, { query })} target={run.id}>
            See the matches in a new tab
          </a>
        )}
      </Notice>
      <div class="actions">
        <ConfirmErasure query={query} run={run} onStarted={onStarted} />
      </div>
    </>
  );
}

export function DryRun({ begun, ...props }: DryRunProps): VNode {
  const [isDone, setDone] = useState(false);
  const loaded = useGet<Erasure>(`${useWorkspace().api}/erasures/${begun.id}`, isDone ? 0 : 500);
  const run = loaded.data ?? begun;
  useEffect(() => setDone(run.status === "completed"), [run.status]);
  return <Await of={{ ...loaded, data: run }}>{() => <Outcome run={run} {...props} />}</Await>;
}
