// Whether an event with a known id repeats the stored one. The comparison is by digest, since the stored
// event may be large and in another object.
import { type Draft, VARYING_DEFAULTS } from "../events/draft.ts";
import type { StoredEvent } from "../events/event.ts";
import { ASSIGNED_FIELDS, storedEvent } from "../events/schema.ts";
import { sha256Hex } from "../lib/ids.ts";
import { canonicalJson, parseExact } from "../lib/json.ts";
import type { Entry, Known, Span } from "../protocol/volume.ts";

const APART: readonly string[] = [...ASSIGNED_FIELDS, ...VARYING_DEFAULTS, "data", "do_not_forward"];
const COMPARED = Object.keys(storedEvent.shape).filter(
  (name) => !APART.includes(name),
) as (keyof StoredEvent)[];

function contentOf(fields: Partial<StoredEvent>, canonicalData = ""): string {
  const values = [...COMPARED.map((name) => fields[name]), Boolean(fields.do_not_forward)];
  return sha256Hex(JSON.stringify(values) + canonicalData);
}

export function knownOf({ body, sequence, defaulted }: Entry): Known {
  const event = parseExact(body) as StoredEvent;
  const varying = VARYING_DEFAULTS.map((name) => event[name]);
  return {
    id: event.id,
    sequence,
    defaulted,
    varying,
    content: contentOf(event, event.data && canonicalJson(event.data)),
  };
}

export function idOf({ body }: Pick<Entry, "body">): string {
  // Every event that this service writes starts with its id.
  return /^\{"id":"([^"\\]*)"/.exec(body)?.[1] ?? (JSON.parse(body) as StoredEvent).id;
}

export function knownAmong(entries: Entry[], ids: Set<string>, { after, through }: Span): Known[] {
  return entries
    .filter((entry) => entry.sequence > after && entry.sequence <= through && ids.has(idOf(entry)))
    .map(knownOf);
}

/** A default that both left to the service is not compared. */
export function repeats({ fields, data, defaulted }: Draft, known: Known): boolean {
  const both = defaulted & known.defaulted;
  const agrees = VARYING_DEFAULTS.every(
    (name, bit) => (both >> bit) & 1 || fields[name] === known.varying[bit],
  );
  return agrees && contentOf(fields, data?.canonical) === known.content;
}
