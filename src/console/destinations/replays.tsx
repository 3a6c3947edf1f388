import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Replay } from "../../client/api-types.ts";
import { send } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { count } from "../format.ts";
import { usePaged } from "../hooks.ts";
import { Button } from "../ui/buttons.tsx";
import { Badge, Table, Time } from "../ui/data.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { binder, type Choice, Input, Select } from "../ui/fields.tsx";
import { Await, Card, Empty } from "../ui/states.tsx";
import { type PartProps, useMaySend } from "./streams.tsx";

function rangeOf({ from, to, environment }: Replay): string {
  const dates =
    from || to ? `${from?.slice(0, 10) ?? "The start"} to ${to?.slice(0, 10) ?? "the end"}` : "The whole log";
  return `${dates} · ${environment ?? "all environments"}`;
}

export function Replays({ destination, path, changed }: PartProps): VNode {
  const { can } = useWorkspace();
  const maySend = useMaySend();
  const [range, setRange] = useState({ from: "", to: "", environment: "" });
  const [pollMs, setPollMs] = useState(0);
  const replays = usePaged<Replay>(`${path}/replays?limit=5`, pollMs);
  const wantedMs = replays.data?.some(({ status }) => status === "running") ? 1000 : 0;
  if (replays.data && wantedMs !== pollMs) setPollMs(wantedMs);
  const bind = binder(range, setRange);
  const environments = Object.keys(destination.streams).map((name): Choice => [name, name]);
  const start = async (): Promise<void> => {
    await send("POST", `${path}/replay`, {
      from: range.from || null,
      to: range.to || null,
      environment: range.environment || null,
    });
    replays.reload();
    changed();
  };
  const cancel = async (id: string): Promise<void> => {
    await send("DELETE", `${path}/replays/${id}`);
    replays.reload();
    changed();
  };
  const form = maySend && environments.length > 0 && (
    <FormDialog opener="Replay events" title="Replay events" submit="Start replay" onSubmit={start}>
      <p>
        Sends past events beside new ones, under today's filters. The receiver may get some that it already
        has. With no dates, the whole log is sent.
      </p>
      <div class="columns">
        <Input path="from" label="From" type="date" {...bind("from")} />
        <Input path="to" label="To" type="date" {...bind("to")} />
      </div>
      {environments.length > 1 && (
        <Select
          path="environment"
          label="Environment"
          choices={[["", "All"], ...environments]}
          {...bind("environment")}
        />
      )}
    </FormDialog>
  );
  return (
    <Card title="Replays" actions={form}>
      <Await of={replays}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty title="No replays">A replay sends earlier events to this destination.</Empty>
          ) : (
            <Table
              label="Replays"
              rows={rows}
              keyOf={({ id }) => id}
              more={replays.more}
              columns={[
                {
                  title: "Range",
                  class: "wide",
                  cell: (row) => (
                    <>
                      {rangeOf(row)}
                      <div class="muted">
                        {count(row.delivered)} delivered{row.failed > 0 && `, ${count(row.failed)} failed`}
                        {row.expired > 0 && `, ${count(row.expired)} expired`}
                      </div>
                    </>
                  ),
                },
                {
                  title: "Started",
                  class: "extra muted",
                  cell: ({ created_at }) => <Time at={created_at} ago />,
                },
                {
                  title: "Progress",
                  class: "extra",
                  cell: ({ progress }) => <progress value={progress} aria-label="Progress" />,
                },
                {
                  title: "Status",
                  cell: ({ id, status }) => (
                    <>
                      <Badge of={status} />{" "}
                      {status === "running" && can("manage_webhooks") && (
                        <Button kind="quiet" label="Cancel replay" onClick={() => cancel(id)}>
                          Cancel
                        </Button>
                      )}
                    </>
                  ),
                },
              ]}
            />
          )
        }
      </Await>
    </Card>
  );
}
