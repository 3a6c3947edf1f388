import type { VNode } from "preact";
import type { TroubledStream } from "../../client/api-types.ts";
import { count, relative } from "../format.ts";
import { usePaged } from "../hooks.ts";
import { BASE, Link } from "../router.tsx";
import { Badge, Table, Time } from "../ui/data.tsx";
import { Await, Empty, PageTitle } from "../ui/states.tsx";

const POLL_MS = 10_000;

/** What the badge leaves unsaid. */
function detailOf({ backlog, failed, last_error, lag_seconds }: TroubledStream): string {
  if (backlog === undefined) return "Its figures could not be read";
  const oldest = backlog > 0 && lag_seconds && new Date(Date.now() - lag_seconds * 1000).toISOString();
  return [
    failed && `${count(failed, "event")} failed`,
    oldest && `Oldest waiting event from ${relative(oldest)}`,
    last_error,
  ]
    .filter(Boolean)
    .join(" · ");
}

function Name(stream: TroubledStream): VNode {
  const { tenant_id, destination_id, destination_name, environment, trouble, backlog } = stream;
  return (
    <>
      <Link to={`${BASE}/tenants/${tenant_id}/destinations/${destination_id}`}>{destination_name}</Link>
      <div class="narrow wrapping muted">
        <div class="clip">{tenant_id}</div>
        <Badge of={trouble} /> {environment}
        {backlog !== undefined && ` · Backlog ${count(backlog)}`}
      </div>
      <div class="note wrapping">{detailOf(stream)}</div>
    </>
  );
}

export function TroubledStreams(): VNode {
  const streams = usePaged<TroubledStream>("/v1/streams", POLL_MS);
  return (
    <>
      <PageTitle
        title="Troubled streams"
        lead="Every tenant's streams that are failing, disabled, paused or lagging, or have failed events."
      />
      <div class="card">
        <Await of={streams}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty title="No stream is in trouble">
                One that needs attention appears here by itself, and leaves once it recovers.
              </Empty>
            ) : (
              <Table
                label="Troubled streams"
                rows={rows}
                keyOf={({ destination_id, environment }) => `${destination_id}/${environment}`}
                clickable
                more={streams.more}
                columns={[
                  { title: "Destination", class: "wide", cell: (stream) => <Name {...stream} /> },
                  {
                    title: "Tenant",
                    class: "extra bounded",
                    cell: ({ tenant_id }) => <code>{tenant_id}</code>,
                  },
                  {
                    title: "Environment",
                    class: "extra muted bounded",
                    cell: ({ environment }) => environment,
                  },
                  {
                    title: "Last success",
                    class: "extra muted",
                    cell: ({ last_success_at: at }) =>
                      at ? <Time at={at} ago /> : at === null ? "Never" : "Unknown",
                  },
                  {
                    title: "Backlog",
                    class: "extra number",
                    cell: ({ backlog }) => (backlog === undefined ? "Unknown" : count(backlog)),
                  },
                  { title: "Trouble", class: "extra", cell: ({ trouble }) => <Badge of={trouble} /> },
                ]}
              />
            )
          }
        </Await>
      </div>
    </>
  );
}
