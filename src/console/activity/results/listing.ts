import type { Event, Stats } from "../../../client/api-types.ts";
import { getText, type Page, withQuery } from "../../api.ts";
import { parseEvents } from "../detail/data.ts";

export const PAGE_SIZE = 50;

export type EventPage = Page<Event> & Pick<Stats, "warnings" | "searched" | "remaining">;

/** The rows of one search, newest first, and where the search stands. */
export interface Listing {
  events: Event[];
  cursor: string | null;
  /** The request that the cursor continues. */
  path: string;
  progress: { searched: number; remaining: number } | undefined;
  warnings: string[];
}

export async function getPage(path: string, signal: AbortSignal): Promise<EventPage> {
  return parseEvents(await getText(path, signal)) as EventPage;
}

/** The newest sequence number that the caller can see. */
export async function getHead(api: string, signal: AbortSignal): Promise<number> {
  return (await getPage(withQuery(`${api}/events`, { limit: 1 }), signal)).data[0]?.sequence ?? 0;
}

export function isPageFull({ events, cursor }: Listing, size = PAGE_SIZE): boolean {
  return cursor === null || events.length >= size;
}

export function withOlder(path: string, before: Listing | undefined, page: EventPage): Listing {
  const warnings = page.warnings?.map(({ message }) => message) ?? [];
  return {
    path,
    events: [...(before?.events ?? []), ...page.data],
    cursor: page.next_cursor,
    progress:
      page.searched === undefined ? undefined : { searched: page.searched, remaining: page.remaining ?? 0 },
    warnings: [...new Set([...(before?.warnings ?? []), ...warnings])],
  };
}

/** An event recorded between reading the head and searching comes twice. */
export function withNewer(listing: Listing, { data }: EventPage): Listing {
  const newer = data.filter(({ sequence }) => sequence > (listing.events[0]?.sequence ?? 0));
  return newer.length === 0 ? listing : { ...listing, events: [...newer, ...listing.events] };
}
