import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Event } from "../../../client/api-types.ts";
import { useWorkspace } from "../../context.ts";
import { setQuery } from "../../router.tsx";
import { Badge, clickThrough } from "../../ui/data.tsx";
import { ChangeSummary } from "../detail/changes.tsx";
import { changesOf } from "../detail/data.ts";
import { ErasedSummary } from "../detail/erased.tsx";
import { PlatformBadge } from "../detail/platform-badge.tsx";
import { partsOf, type Zone, zoneName } from "../time/zone.ts";
import { moveByArrows } from "./arrows.ts";

/** More than the widest row shows. */
const MAX_SHOWN_CHARACTERS = 300;

/** A value above a lesser one. Each is isolated, so that right-to-left text in one cannot reorder the others. */
function Pair({ of }: { of: (string | undefined)[] }): VNode {
  const [first, second] = [...new Set(of.filter(Boolean))];
  return (
    <>
      <bdi class={first ? "clip" : "absent"} title={first}>
        {first ?? "–"}
      </bdi>
      {second && <bdi class="clip note">{second}</bdi>}
    </>
  );
}

function Row({ event, zone }: { event: Event; zone: Zone }): VNode {
  const { labelOf } = useWorkspace();
  const { year, day, minute, second } = partsOf(Date.parse(event.occurred_at), zone);
  const changes = changesOf(event);
  const isPlatform = event.environment === null;
  return (
    <tr class={isPlatform ? "clickable platform" : "clickable"} onClick={clickThrough}>
      <td class="when">
        <time dateTime={event.occurred_at} title={event.occurred_at}>
          <span>
            {minute}:{second}
          </span>{" "}
          <span class="note">
            {day}, {year}
          </span>
        </time>
      </td>
      <td class="actor">
        <Pair of={[event.actor_label, event.actor_email, event.actor_id]} />
      </td>
      <td class="action">
        <div>
          <button type="button" class="link clip" data-stop onClick={() => setQuery({ event: event.id })}>
            {labelOf(event.event_type)}
          </button>
          {(event.severity === "high" || event.severity === "critical") && <Badge of={event.severity} />}
          {isPlatform && <PlatformBadge />}
        </div>
        {event.erased && <ErasedSummary mark={event.erased} />}
        <span class="clip note">
          {changes.length > 0 && <ChangeSummary changes={changes} />}{" "}
          <bdi>{event.description?.slice(0, MAX_SHOWN_CHARACTERS)}</bdi>
        </span>
      </td>
      <td class="target">
        <Pair of={[event.resource_id, event.resource_type]} />
      </td>
      <td class="outcome">{event.outcome ? <Badge of={event.outcome} /> : <span class="absent">–</span>}</td>
      <td class="address">
        <Pair of={[event.ip_address]} />
        {event.environment && <span class="clip note">{event.environment}</span>}
      </td>
    </tr>
  );
}

export function EventTable({ events, zone }: { events: Event[]; zone: Zone }): VNode {
  // Preact skips an element that it has seen, so counts and the detail do not draw every row again.
  const rows = useMemo(
    () => events.map((event) => <Row key={event.sequence} event={event} zone={zone} />),
    [events, zone],
  );
  return (
    <div class="table">
      <table class="events" aria-label="Events" onKeyDown={moveByArrows}>
        <thead>
          <tr>
            <th scope="col" class="when" title={zoneName(zone)}>
              Time ({zone === "utc" ? "UTC" : "local"})
            </th>
            <th scope="col" class="actor">
              Actor
            </th>
            <th scope="col">Event</th>
            <th scope="col" class="target">
              Resource
            </th>
            <th scope="col" class="outcome">
              Outcome
            </th>
            <th scope="col" class="address">
              Address
            </th>
          </tr>
        </thead>
        <tbody>{rows}</tbody>
      </table>
    </div>
  );
}
