import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { ApiError } from "../api.ts";
import { useWorkspace } from "../context.ts";
import { count } from "../format.ts";
import { setQuery, useLocation } from "../router.tsx";
import { Button } from "../ui/buttons.tsx";
import { Icon } from "../ui/icon.tsx";
import { Empty, Notice, PageTitle } from "../ui/states.tsx";
import { EventDetail } from "./detail/event-detail.tsx";
import { ExportMenu } from "./export/menu.tsx";
import { queryWithParameters } from "./query/parameter-terms.ts";
import { QueryBar } from "./query/query-bar.tsx";
import { SavedSearches } from "./query/saved-searches.tsx";
import { Facets } from "./results/facets.tsx";
import { isPageFull } from "./results/listing.ts";
import { Results } from "./results/results.tsx";
import { type Counting, useCounts } from "./results/use-counts.ts";
import { useRows } from "./results/use-rows.ts";
import { type Filter, filterOf, isNarrowed, NO_SEARCH, searchOf } from "./search.ts";
import { RangePicker } from "./time/range-picker.tsx";
import { boundsOf, recentRange } from "./time/ranges.ts";
import { Timeline } from "./time/timeline.tsx";
import { useKeptFocus } from "./time/use-kept-focus.ts";
import { useZone } from "./time/use-zone.ts";
import { VerifyButton } from "./verify.tsx";

function Chips({ parameters }: { parameters: Record<string, string> }): VNode | null {
  const given = Object.entries(parameters);
  return given.length === 0 ? null : (
    <div class="actions chips">
      {given.map(([name, value]) => (
        <Button key={name} label={`Remove ${name} = ${value}`} onClick={() => setQuery({ [name]: "" })}>
          <span class="clip">
            <span class="muted">{name} =</span> {value}
          </span>
          <Icon of="cross" />
        </Button>
      ))}
    </div>
  );
}

function Total({
  counts: { data, error, isWhole, reload },
  isCounting,
}: {
  counts: Counting;
  isCounting: boolean;
}): VNode {
  return (
    <span role="status">
      {data && (
        <strong>{isWhole ? count(data.total, "event") : `${count(data.total, "event")} so far`}</strong>
      )}{" "}
      {isCounting && <span class="muted">Counting…</span>}
      {error && (
        <span class="muted">
          Counting failed: {error.message}.{" "}
          <Button kind="link" onClick={reload}>
            Count again
          </Button>
        </span>
      )}
    </span>
  );
}

export function Activity(): VNode {
  const { canForAll } = useWorkspace();
  const url = useLocation();
  const search = searchOf(url);
  const eventId = url.searchParams.get("event");
  const [zone, setZone] = useZone();
  const chartRef = useKeptFocus();
  const [isLive, setLive] = useState(false);
  // Searching for the same again starts afresh, and so does coming back to a search.
  const [round, setRound] = useState(0);
  const beganMs = useMemo(Date.now, [JSON.stringify(search), round]);
  const key = JSON.stringify([search, round, beganMs]);
  const filterNow = (): Filter => filterOf(search, beganMs, Date.now());
  const bounds = boundsOf(filterNow());

  const rows = useRows(key, filterNow, isLive);
  const fault =
    rows.error instanceof ApiError ? rows.error.errors.find(({ path }) => path === "query") : undefined;
  // Counting starts once the first page is full, because it would slow the search down.
  const hasPage = rows.data !== undefined && isPageFull(rows.data);
  const counts = useCounts(key, filterNow, hasPage ? rows.head : undefined);
  const isCounting = !counts.isWhole && !counts.error && (hasPage || rows.isSearching);
  const run = (query: string): void => (query === search.query ? setRound(round + 1) : setQuery({ query }));

  return (
    <>
      <PageTitle title="Activity">
        <Button pressed={isLive} onClick={() => setLive(!isLive)}>
          <i class="dot" />
          Live
        </Button>
        {canForAll("view_audit_logs") && <VerifyButton />}
        <ExportMenu filterNow={filterNow} />
      </PageTitle>
      <search class="search">
        <QueryBar
          query={search.query}
          fault={fault}
          counts={counts.data}
          events={rows.data?.events ?? []}
          onSearch={run}
        />
        <RangePicker range={search.range} bounds={bounds} zone={zone} onZone={setZone} />
        <SavedSearches query={queryWithParameters(search)} />
      </search>
      <Chips parameters={search.parameters} />
      {search.range && !recentRange(search.range) && (
        <Notice tone="warn">
          The range “{search.range}” cannot be read, and is not applied. Write a number with m, h or d, such
          as 2h.
        </Notice>
      )}
      {rows.data?.warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {rows.tailError && (
        <Notice tone="warn" title="Live updates are interrupted">
          {rows.tailError.message}.
        </Notice>
      )}
      <div class="explorer">
        <Facets counts={counts.data} query={search.query} isCounting={isCounting} />
        <section class="card results" aria-label="Results" tabIndex={-1}>
          <div class="summary">
            <Total counts={counts} isCounting={isCounting} />
            {isNarrowed(search) && (
              <Button kind="link" onClick={() => setQuery(NO_SEARCH)}>
                Clear search
              </Button>
            )}
          </div>
          {counts.data?.total ? (
            <Timeline counts={counts.data} bounds={bounds} zone={zone} chartRef={chartRef} />
          ) : (
            isCounting && <div class="timeline pending" />
          )}
          {fault ? (
            <Empty title="This query cannot be run">Correct it above, and press Enter.</Empty>
          ) : (
            <Results rows={rows} zone={zone} isNarrowed={isNarrowed(search)} />
          )}
        </section>
      </div>
      {eventId && (
        <EventDetail id={eventId} query={search.query} zone={zone} onClose={() => setQuery({ event: "" })} />
      )}
    </>
  );
}
