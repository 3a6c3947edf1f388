import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Event, Stats } from "../../client/api-types.ts";
import { get, type Page, request, withQuery } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { count, utc, words } from "../format.ts";
import { type Loaded, useGet, useLoad, usePaged } from "../hooks.ts";
import { setQuery, useLocation } from "../router.tsx";
import { Button } from "../ui/buttons.tsx";
import { Chart } from "../ui/chart.tsx";
import { Badge, Table, Time } from "../ui/data.tsx";
import { Await, Empty, Notice, PageTitle } from "../ui/states.tsx";
import { actorOf, EventDetail } from "./event-detail.tsx";
import { type Filter, Filters, filterOf, NO_FILTER } from "./filters.tsx";
import { VerifyButton } from "./verify.tsx";

const TAIL_MS = 2000;
const MAX_TAILED = 500;

/** Events recorded since the list was loaded, newest first. */
function useTail(path: string, listed: Event[] | undefined, isOn: boolean): Loaded<Event[]> {
  const key = `${path} ${listed && (listed[0]?.sequence ?? 0)}`;
  const tailed = useRef({ key, events: [] as Event[] });
  return useLoad(
    key,
    async (signal) => {
      const before = tailed.current.key === key ? tailed.current.events : [];
      if (!isOn || !listed) return before;
      const after_sequence = (before[0] ?? listed[0])?.sequence ?? 0;
      const { data } = await get<Page<Event>>(withQuery(path, { after_sequence, limit: MAX_TAILED }), signal);
      tailed.current = { key, events: [...data, ...before] };
      return tailed.current.events;
    },
    isOn ? TAIL_MS : 0,
  );
}

/** The file is saved only once it is whole, so a broken export leaves none. */
async function download(path: string): Promise<void> {
  const response = await request("GET", path);
  const blob = await response.blob().catch(() => null);
  // A proxy can turn an aborted transfer into one that ends well. The last line has no newline then.
  if (!blob || (blob.size > 0 && (await blob.slice(-1).text()) !== "\n"))
    throw new Error("The export broke off, and nothing was saved. Try again");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download =
    /filename="(.+)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "audit-log";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function Histogram({ stats, filter }: { stats: Stats; filter: Filter }): VNode {
  const [fromMs, toMs] = [
    Date.parse(filter.from),
    Date.parse(filter.to.length === 10 ? `${filter.to}T23:59:59Z` : filter.to),
  ];
  const range: [number, number] | undefined = fromMs <= toMs ? [fromMs, toMs] : undefined;
  return (
    <Chart
      label="Events over time"
      {...stats}
      series={["count"]}
      range={range}
      onPick={(from, to) => setQuery({ from, to })}
    />
  );
}

export function Activity(): VNode {
  const { api, canForAll, labelOf } = useWorkspace();
  const url = useLocation();
  const filter = filterOf(url);
  const eventId = url.searchParams.get("event");
  const path = withQuery(`${api}/events`, filter);
  const [isLive, setLive] = useState(false);
  const events = usePaged<Event>(path);
  const stats = useGet<Stats>(withQuery(`${api}/stats`, filter));
  const tail = useTail(path, events.data, isLive);
  const tailed = tail.data ?? [];
  // The tail has fallen too far behind to be shown without a gap.
  useEffect(() => void (tailed.length >= MAX_TAILED && events.reload()), [tailed.length]);
  const isFiltered = Object.values(filter).some(Boolean);
  const unseen = [
    filter.from.length > 10 && `from ${utc(filter.from)}`,
    filter.to.length > 10 && `to ${utc(filter.to)}`,
    filter.event_type && `of type ${filter.event_type}`,
    filter.resource_id && `about ${filter.resource_id}`,
  ];

  return (
    <>
      <PageTitle title="Activity">
        <Button pressed={isLive} onClick={() => setLive(!isLive)}>
          <i class="dot" />
          Live
        </Button>
        {canForAll("view_audit_logs") && <VerifyButton />}
        {["csv", "ndjson"].map((format) => (
          <Button key={format} onClick={() => download(withQuery(`${api}/export`, { format, ...filter }))}>
            Export {format.toUpperCase()}
          </Button>
        ))}
      </PageTitle>
      <Filters filter={filter} stats={stats.data} />
      {tail.error && (
        <Notice tone="warn" title="Live updates are interrupted">
          {tail.error.message}.
        </Notice>
      )}
      <div class="card">
        <div class="summary">
          <span role="status">
            {stats.data && (
              <strong>
                {stats.data.next_cursor && "Over "}
                {count(stats.data.total, "event")}
              </strong>
            )}{" "}
            {unseen.filter(Boolean).join(" ")}
            {tailed.length > 0 && <span class="muted"> and {count(tailed.length)} new</span>}
          </span>
          {isFiltered && (
            <Button kind="link" onClick={() => setQuery(NO_FILTER)}>
              Clear filters
            </Button>
          )}
        </div>
        {!events.error && (
          <Await of={stats}>{(data) => data.total > 0 && <Histogram stats={data} filter={filter} />}</Await>
        )}
        <Await of={events}>
          {(listed) =>
            listed.length + tailed.length === 0 && !events.more ? (
              <Empty title={isFiltered ? "No events match" : "No events yet"}>
                {isFiltered
                  ? "Try fewer filters or a wider range of dates."
                  : "They appear here as soon as they are recorded."}
              </Empty>
            ) : (
              <Table
                label="Events"
                rows={[...tailed, ...listed]}
                keyOf={({ id }) => id}
                clickable
                more={events.more}
                columns={[
                  {
                    title: "Event",
                    class: "lead",
                    cell: (event) => (
                      <>
                        <Button kind="link" onClick={() => setQuery({ event: event.id })}>
                          {labelOf(event.event_type)}
                        </Button>
                        <div class="muted narrow">
                          {utc(event.occurred_at)} · {actorOf(event)}
                        </div>
                      </>
                    ),
                  },
                  { title: "Description", class: "wide extra muted", cell: ({ description }) => description },
                  { title: "Actor", class: "extra bounded", cell: actorOf },
                  { title: "Source", class: "extra muted", cell: ({ source }) => words(source) },
                  {
                    title: "Environment",
                    class: "extra muted",
                    cell: ({ environment }) => environment ?? "Platform",
                  },
                  { title: "Severity", cell: ({ severity }) => <Badge of={severity} /> },
                  {
                    title: "Time (UTC)",
                    class: "extra muted",
                    cell: ({ occurred_at }) => <Time at={occurred_at} />,
                  },
                ]}
              />
            )
          }
        </Await>
      </div>
      {eventId && <EventDetail id={eventId} onClose={() => setQuery({ event: "" })} />}
    </>
  );
}
