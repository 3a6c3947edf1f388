import { chainedDigestOf, chainHash } from "../../events/chain.ts";
import type { StoredEvent } from "../../events/event.ts";
import { storedEvent } from "../../events/schema.ts";
import type { Piece } from "../../verify/split.ts";
import { UsageError } from "../output.ts";
import { piecesOf, type Source } from "./source.ts";

export type Link = Pick<StoredEvent, "sequence" | "hash">;

export function linkBefore({ sequence, previous_hash }: StoredEvent): Link {
  return { sequence: sequence - 1, hash: previous_hash };
}

/** Throws unless the record is a stored event that matches its own hash. */
export function eventOf(piece: Piece, file: string): StoredEvent {
  const place = `${file}, line ${piece.line}`;
  if (piece.kind === "incomplete")
    throw new Error(`${place}: the export says that it broke off. Export it again.`);
  const event = piece.value as StoredEvent;
  const [issue] = storedEvent.safeParse(event).error?.issues ?? [];
  if (issue && !("previous_hash" in event && "sequence" in event))
    throw new UsageError(
      `${place}: the record is not an event of an archive or an NDJSON export. \`auditwire send\` imports other events.`,
    );
  if (issue || event.sequence < 1)
    throw new Error(`${place}: the event was edited: check its ${issue?.path.join(".") ?? "sequence"}.`);
  if (piece.repeatsKey || chainHash(event.previous_hash, chainedDigestOf(event)) !== event.hash) {
    const why = piece.repeatsKey ? "an object has the same key twice" : "it does not match its hash";
    throw new Error(`${place}: event ${event.sequence} was edited: ${why}.`);
  }
  return event;
}

function breakBetween(before: StoredEvent, event: StoredEvent): string | undefined {
  const order = `event ${event.sequence} comes after ${before.sequence}`;
  if (event.tenant_id !== before.tenant_id)
    return `the events are of two tenants, ${before.tenant_id} and ${event.tenant_id}. Restore one at a time`;
  if (event.sequence <= before.sequence)
    return `${order}. A file must be in ascending order: export without --order desc, and do not join files`;
  if (event.sequence > before.sequence + 1)
    return `${order}, so events are missing. A filtered export cannot be restored`;
  if (event.previous_hash !== before.hash)
    return `event ${event.sequence} does not follow from the one before: one was replaced, or two logs are mixed`;
  return undefined;
}

/** A file's events, which must be an unbroken run of one chain. */
export async function* eventsOf(source: Source): AsyncGenerator<StoredEvent> {
  let before: StoredEvent | undefined;
  for await (const pieces of piecesOf(source)) {
    for (const piece of pieces) {
      const event = eventOf(piece, source.name);
      const fault = before && breakBetween(before, event);
      if (fault) throw new Error(`${source.name}, line ${piece.line}: ${fault}.`);
      before = event;
      yield event;
    }
  }
}
