import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Attempt, Delivery } from "../../client/api-types.ts";
import { send, withQuery } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { count } from "../format.ts";
import { useGet, usePaged } from "../hooks.ts";
import { Link, setQuery, useLocation } from "../router.tsx";
import { Button } from "../ui/buttons.tsx";
import { Badge, Code, Facts, Table, Time } from "../ui/data.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Await, Card, Empty } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { type PartProps, useMaySend } from "./streams.tsx";

const LINKED_EVENTS = 10;

function AttemptDetail({
  number,
  at,
  http_status,
  error,
  duration_ms,
  request_headers,
  response_body,
}: Attempt): VNode {
  return (
    <li class="stack">
      <div>
        <strong>
          Attempt {number}: {http_status ?? "no answer"}
        </strong>{" "}
        <span class="muted">
          <Time at={at} /> UTC · {count(duration_ms)} ms
        </span>
        <div>{error}</div>
      </div>
      {response_body && <Code label={`Answer to attempt ${number}`}>{response_body}</Code>}
      <details>
        <summary>Request headers</summary>
        <Code label={`Headers of attempt ${number}`}>
          {Object.entries(request_headers)
            .map((pair) => pair.join(": "))
            .join("\n")}
        </Code>
      </details>
    </li>
  );
}

function DeliveryDetail({ path, changed }: Pick<PartProps, "path" | "changed">): VNode {
  const { home, can } = useWorkspace();
  const maySend = useMaySend();
  const loaded = useGet<Delivery>(path, 2000);
  const retry = async (): Promise<void> => {
    await send("POST", `${path}/retry`);
    loaded.reload();
    changed();
  };
  const eventLink = (id: string): VNode => (
    <div key={id}>
      {can("view_audit_logs") ? <Link to={withQuery(`${home}/activity`, { event: id })}>{id}</Link> : id}
    </div>
  );
  return (
    <Dialog drawer title="Delivery" onClose={() => setQuery({ delivery: "" })}>
      <Await of={loaded}>
        {({ id, status, reason, environment, created_at, next_attempt_at, event_ids, attempts }) => (
          <>
            <Facts
              of={{
                Status: <Badge of={status} />,
                Reason: reason,
                Environment: environment,
                Created: created_at,
                "Next attempt": next_attempt_at && <Time at={next_attempt_at} ago />,
                Id: id,
                Events: (
                  <>
                    {event_ids.slice(0, LINKED_EVENTS).map(eventLink)}
                    {event_ids.length > LINKED_EVENTS &&
                      `and ${count(event_ids.length - LINKED_EVENTS)} more`}
                  </>
                ),
              }}
            />
            {status === "failed" && maySend && (
              <Form submit="Retry" onSubmit={retry}>
                {null}
              </Form>
            )}
            <h3>Attempts</h3>
            {attempts.length === 0 && <p class="muted">No request has been made.</p>}
            <ul class="rows">
              {attempts.toReversed().map((attempt) => (
                <AttemptDetail key={attempt.number} {...attempt} />
              ))}
            </ul>
          </>
        )}
      </Await>
    </Dialog>
  );
}

export function DeliveryLog({ destination, path, changes, changed }: PartProps): VNode {
  const maySend = useMaySend();
  const [status, setStatus] = useState("");
  const deliveries = usePaged<Delivery>(withQuery(`${path}/deliveries`, { status, limit: 15 }), 4000);
  useEffect(() => void (changes > 0 && deliveries.reload()), [changes]);
  const openId = useLocation().searchParams.get("delivery");
  const retryAll = async (): Promise<void> => {
    let total = 0;
    for (const environment of Object.keys(destination.streams))
      total += (await send<{ deliveries: number }>("POST", `${path}/retry`, { environment })).deliveries;
    toast(total > 0 ? `Retrying ${count(total, "delivery", "deliveries")}` : "No delivery has failed");
    changed();
  };
  const actions = (
    <>
      <Select
        label="Status"
        value={status}
        onChange={setStatus}
        choices={[
          ["", "Any status"],
          ["failed", "Failed"],
          ["pending", "Pending"],
          ["delivered", "Delivered"],
        ]}
      />
      {maySend && <Button onClick={retryAll}>Retry all failed</Button>}
    </>
  );
  return (
    <Card title="Delivery log" actions={actions}>
      <Await of={deliveries}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty title={`No ${status} deliveries`}>
              Each request to this destination is listed here for 30 days.
            </Empty>
          ) : (
            <Table
              label="Deliveries"
              rows={rows}
              keyOf={({ id }) => id}
              clickable
              more={deliveries.more}
              columns={[
                {
                  title: "Time (UTC)",
                  cell: ({ id, created_at }) => (
                    <Button kind="link" onClick={() => setQuery({ delivery: id })}>
                      <Time at={created_at} />
                    </Button>
                  ),
                },
                { title: "Status", cell: (row) => <Badge of={row.status} /> },
                {
                  title: "Last answer",
                  class: "wide muted extra",
                  cell: ({ reason, attempts }) =>
                    reason ?? (attempts.length > 0 ? `HTTP ${attempts.at(-1)?.http_status}` : "Not sent yet"),
                },
                { title: "Environment", class: "extra muted", cell: ({ environment }) => environment },
                { title: "Events", class: "number", cell: ({ event_ids }) => count(event_ids.length) },
                {
                  title: "Attempts",
                  class: "number extra",
                  cell: ({ attempts }) => attempts.at(-1)?.number ?? 0,
                },
              ]}
            />
          )
        }
      </Await>
      {openId && (
        <DeliveryDetail path={`${path}/deliveries/${encodeURIComponent(openId)}`} changed={changed} />
      )}
    </Card>
  );
}
