import type { VNode } from "preact";
import type { Destination, Event, Trace } from "../../client/api-types.ts";
import { get, getAll, getText, type Page, withQuery } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { indentJson, words } from "../format.ts";
import { useLoad } from "../hooks.ts";
import { Link } from "../router.tsx";
import { CopyButton } from "../ui/buttons.tsx";
import { Badge, Code, Facts } from "../ui/data.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Await } from "../ui/states.tsx";

export function actorOf({ actor_label, actor_email, actor_id }: Event): string {
  return actor_label || actor_email || actor_id || "–";
}

function Traces({ path }: { path: string }): VNode {
  const { api, home } = useWorkspace();
  const destinations = useLoad(api, (signal) => getAll<Destination>(`${api}/destinations`, signal));
  const traces = useLoad(path, (signal) => get<Page<Trace>>(`${path}/trace`, signal), 5000);
  const nameOf = (wanted: string): string | undefined =>
    destinations.data?.find(({ id }) => id === wanted)?.name;
  return (
    <Await of={traces}>
      {({ data }) =>
        data.length === 0 ? (
          <p class="muted">There is no destination to send it to.</p>
        ) : (
          <ul class="rows" aria-label="Where it went">
            {data.map(({ destination_id, environment, status, reason, delivery_ids }) => (
              <li key={destination_id + environment}>
                <div>
                  {destinations.data && !nameOf(destination_id) ? (
                    "A deleted destination"
                  ) : (
                    <Link
                      to={withQuery(`${home}/destinations/${destination_id}`, {
                        delivery: delivery_ids.at(-1),
                      })}
                    >
                      {nameOf(destination_id) ?? "Destination"}
                    </Link>
                  )}{" "}
                  <span class="muted">{environment}</span>
                  <div class="note">{reason}</div>
                </div>
                <Badge of={status} />
              </li>
            ))}
          </ul>
        )
      }
    </Await>
  );
}

export function EventDetail({ id, onClose }: { id: string; onClose(): void }): VNode {
  const { api, home, labelOf } = useWorkspace();
  const path = `${api}/events/${encodeURIComponent(id)}`;
  const loaded = useLoad(path, async (signal) => {
    const text = await getText(path, signal);
    return { text, event: JSON.parse(text) as Event };
  });
  const others = (name: string, value: string | undefined): VNode | undefined =>
    value ? <Link to={withQuery(`${home}/activity`, { [name]: value })}>{value}</Link> : undefined;
  return (
    <Dialog drawer title={loaded.data ? labelOf(loaded.data.event.event_type) : "Event"} onClose={onClose}>
      <Await of={loaded}>
        {({ text, event }) => (
          <>
            {event.description && <p>{event.description}</p>}
            <Facts
              of={{
                Type: others("event_type", event.event_type),
                Occurred: event.occurred_at,
                Severity: <Badge of={event.severity} />,
                Outcome: event.outcome && words(event.outcome),
                Category: words(event.category),
                Actor: [event.actor_label, event.actor_email].filter(Boolean).join(" · "),
                "Actor id": others("actor_id", event.actor_id),
                Source: [words(event.source), event.ip_address].filter(Boolean).join(" · "),
                Resource: event.resource_id ? (
                  <>
                    {event.resource_type} {others("resource_id", event.resource_id)}
                  </>
                ) : (
                  event.resource_type
                ),
                Project: others("project_id", event.project_id),
                Environment: event.environment ?? "Platform event",
              }}
            />
            <h3>Where it went</h3>
            <Traces path={path} />
            <div class="card-title">
              <h3>Exact record</h3>
              <CopyButton text={text} label="the exact record" />
            </div>
            <Code label="Exact record">{indentJson(text)}</Code>
          </>
        )}
      </Await>
    </Dialog>
  );
}
