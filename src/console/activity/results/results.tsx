import type { VNode } from "preact";
import { count } from "../../format.ts";
import { Button } from "../../ui/buttons.tsx";
import { Await, Empty } from "../../ui/states.tsx";
import type { Zone } from "../time/zone.ts";
import { EventTable } from "./event-table.tsx";
import type { Listing } from "./listing.ts";
import type { Rows } from "./use-rows.ts";

/** What follows the rows while a cursor remains. It is one button throughout, so that it keeps the focus. */
function Rest({ rows, listing: { progress, events } }: { rows: Rows; listing: Listing }): VNode {
  const { isSearching, isStopped } = rows;
  const all = progress ? progress.searched + progress.remaining : 0;
  const far = progress ? `: ${count(progress.searched)} of ${count(all, "event")} searched` : "";
  const idle = isStopped ? "Keep searching" : "Show more";
  return (
    <div class="rest">
      <span role="status" class="muted">
        {(isSearching || isStopped) &&
          `${isStopped ? "Stopped" : "Searching"}${far}, ${count(events.length, "match", "matches")} so far`}
      </span>
      {(isSearching || isStopped) && (
        <progress aria-label="Share of the log searched" max={all || 1} value={progress?.searched ?? 0} />
      )}
      <Button key="next" onClick={isSearching ? rows.stop : rows.more}>
        {isSearching ? "Stop" : idle}
      </Button>
    </div>
  );
}

export function Results({ rows, zone, isNarrowed }: { rows: Rows; zone: Zone; isNarrowed: boolean }): VNode {
  return (
    <Await of={rows}>
      {(listing) => (
        <>
          {listing.events.length > 0 && <EventTable events={listing.events} zone={zone} />}
          {listing.cursor !== null && <Rest rows={rows} listing={listing} />}
          {listing.cursor === null && listing.events.length === 0 && (
            <Empty title={isNarrowed ? "No events match" : "No events yet"}>
              {isNarrowed
                ? "Try fewer terms or a wider time range."
                : "They appear here as soon as they are recorded."}
            </Empty>
          )}
        </>
      )}
    </Await>
  );
}
