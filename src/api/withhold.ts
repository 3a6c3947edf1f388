// A receiver's answer, or an expression's error, can quote any event that the destination was sent, and what is said
// of one delivery is repeated for its stream. So a caller who may not read platform events gets only our own words
// about a destination that has been sent them.
import type { Caller } from "../control/access/caller.ts";
import { reaches } from "../control/access/principal.ts";
import { titleOf } from "../control/alerts/compose.ts";
import type { AlertRow } from "../control/db/schema.ts";
import { forwardersAmong } from "../control/destinations/forwarders.ts";
import type { DeliveryView, StreamView, TraceView } from "../protocol/views.ts";
import { describeStatus } from "../vendors/classify.ts";
import { causeInError } from "../vendors/cloudflare.ts";

const WITHHELD = "Details are withheld from a key that cannot read platform events";

/** Fixed phrases, so that nothing of an event can ride along. One that is missing here only costs detail. */
const OUR_PHRASES = new RegExp(
  [
    "The stream is (?:paused|failing|held|switched off|disabled until it is resumed)",
    "It is (?:being sent|waiting its turn in the log)",
    "The (?:transform|filter) failed",
    "No OAuth token",
    "Timed out",
    "Connection failed",
    "Not sent",
    "Auditwire's relay is unavailable",
    "This is not the receiver's fault",
  ].join("|"),
  "g",
);

/** Puts a text together again from what is known to be ours. */
function ourWords(text: string): string {
  const status = /\bHTTP (\d{3})\b/.exec(text)?.[1];
  const kept = [...new Set(text.match(OUR_PHRASES))];
  if (status) kept.push(describeStatus(Number(status), causeInError(text)));
  return kept.join(". ") === text ? text : [...kept, WITHHELD].join(". ");
}

function orNull(text: string | null): string | null {
  return text && ourWords(text);
}

type Said = Pick<DeliveryView["attempts"][number], "error" | "response_body">;

export function withoutAnswer<Result extends Said>(result: Result): Result {
  return { ...result, error: orNull(result.error), response_body: null };
}

export function withoutAnswers(delivery: DeliveryView): DeliveryView {
  // The request's headers name the event's type.
  const attempts = delivery.attempts.map((attempt) => ({ ...withoutAnswer(attempt), request_headers: {} }));
  return { ...delivery, reason: orNull(delivery.reason), attempts };
}

export function withoutLastErrors(streams: Record<string, StreamView>): Record<string, StreamView> {
  return Object.fromEntries(
    Object.entries(streams).map(([name, stream]) => [
      name,
      { ...stream, last_error: orNull(stream.last_error) },
    ]),
  );
}

export function withoutReason(trace: TraceView): TraceView {
  const isOurs = ["filtered", "skipped", "expired"].includes(trace.status);
  return isOurs ? trace : { ...trace, reason: orNull(trace.reason) };
}

export function withoutCause(alert: AlertRow): AlertRow {
  const isOurs = ["stream_recovered", "events_expired"].includes(alert.kind);
  return isOurs ? alert : { ...alert, message: `${titleOf(alert.kind)}. ${ourWords(alert.message)}` };
}

/** The items as the caller may see them. `strip` is applied to those of a destination that it must not hear. */
export async function screenEach<Item>(
  { principal, scope }: Caller,
  items: Item[],
  destinationOf: (item: Item) => string | null,
  strip: (item: Item) => Item,
): Promise<Item[]> {
  if (reaches(principal, null)) return items;
  const forwarders = await forwardersAmong(scope, [
    ...new Set(items.flatMap((item) => destinationOf(item) ?? [])),
  ]);
  return items.map((item) => (forwarders.has(destinationOf(item) ?? "") ? strip(item) : item));
}

export async function screen<Item>(
  caller: Caller,
  item: Item,
  destinationId: string,
  strip: (item: Item) => Item,
): Promise<Item> {
  const [screened] = await screenEach(caller, [item], () => destinationId, strip);
  return screened as Item;
}
