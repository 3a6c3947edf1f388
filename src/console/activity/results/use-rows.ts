import { useState } from "preact/hooks";
import { withQuery } from "../../api.ts";
import { useWorkspace } from "../../context.ts";
import { type Loaded, useLoad } from "../../hooks.ts";
import type { Filter } from "../search.ts";
import { getHead, getPage, isPageFull, type Listing, PAGE_SIZE, withNewer, withOlder } from "./listing.ts";

const TAIL_MS = 2000;
const TAIL_PAGE_SIZE = 200;
/** A tail that is left open starts its list afresh after this many rows. */
const MAX_TAILED = 500;

interface State {
  key: string;
  listing?: Listing;
  /** Every event up to this sequence number is listed, or lies behind the cursor. */
  head?: number;
  /** The search goes on until it has this many rows. */
  wanted: number;
  isStopped?: boolean;
}

export interface Rows extends Loaded<Listing> {
  head: number | undefined;
  isSearching: boolean;
  isStopped: boolean;
  tailError: Error | undefined;
  more(): void;
  stop(): void;
}

/** Follows a search's cursor until a page is full, and while `isLive` adds what is recorded meanwhile. */
export function useRows(key: string, filterNow: () => Filter, isLive: boolean): Rows {
  const { api } = useWorkspace();
  const fresh: State = { key, wanted: PAGE_SIZE };
  const [latest, setState] = useState(fresh);
  const { listing, head, wanted, isStopped = false } = latest.key === key ? latest : fresh;
  const update = (change: (state: State) => Partial<State>, signal?: AbortSignal): void => {
    if (signal?.aborted) return;
    setState((before) => {
      const state = before.key === key ? before : fresh;
      return { ...state, ...change(state) };
    });
  };
  const pathNow = (): string => withQuery(`${api}/events`, filterNow());

  const isShort = !listing || !(isPageFull(listing, wanted) || isStopped);
  const { error, reload } = useLoad(`${key} ${listing?.cursor} ${isShort}`, async (signal) => {
    if (!isShort) return;
    if (head === undefined) {
      const first = await getHead(api, signal);
      update(() => ({ head: first }), signal);
    }
    const path = listing?.path ?? pathNow();
    const page = await getPage(withQuery(path, { limit: PAGE_SIZE, cursor: listing?.cursor }), signal);
    update((state) => ({ listing: withOlder(path, state.listing, page) }), signal);
  });

  const isTailing = isLive && listing !== undefined && head !== undefined;
  const tail = useLoad(
    `${key} ${isTailing}`,
    async (signal) => {
      const newest = isTailing ? await getHead(api, signal) : 0;
      if (!isTailing || newest <= head) return;
      const path = pathNow();
      const page = await getPage(withQuery(path, { after_sequence: head, limit: TAIL_PAGE_SIZE }), signal);
      if (page.next_cursor === null && listing.events.length < wanted + MAX_TAILED)
        return update(
          (state) => ({ head: newest, listing: state.listing && withNewer(state.listing, page) }),
          signal,
        );
      // More has come than can be added without a gap.
      const top = await getPage(withQuery(path, { limit: PAGE_SIZE }), signal);
      update(() => ({ head: newest, wanted: PAGE_SIZE, listing: withOlder(path, undefined, top) }), signal);
    },
    isTailing ? TAIL_MS : 0,
  );

  return {
    data: listing,
    error,
    reload,
    head,
    isSearching: isShort && !error,
    isStopped,
    tailError: tail.error,
    more: () =>
      update((state) => ({ wanted: (state.listing?.events.length ?? 0) + PAGE_SIZE, isStopped: false })),
    stop: () => update(() => ({ isStopped: true })),
  };
}
