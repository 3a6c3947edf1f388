import { chainedDigestOf, chainHash } from "../events/chain.ts";
import type { Draft } from "../events/draft.ts";
import type { StoredEvent } from "../events/event.ts";
import { storedEvent } from "../events/schema.ts";
import { sha256Hex } from "../lib/ids.ts";
import { parseExact } from "../lib/json.ts";
import type { Link } from "../protocol/log.ts";
import type { Entry } from "../protocol/volume.ts";

type Field = keyof StoredEvent;

const HASHED_FIELDS = (Object.keys(storedEvent.shape) as Field[]).filter((name) => !name.endsWith("hash"));
const CANONICAL_ORDER = HASHED_FIELDS.map((name, index) => ({ name, index }))
  .sort((a, b) => (a.name < b.name ? -1 : 1))
  .map(({ index }) => index);
const DATA_INDEX = HASHED_FIELDS.indexOf("data");

export interface Place {
  tenant_id: string;
  sequence: number;
  recorded_at: string;
  previous_hash: string;
}

export interface Chained {
  body: string;
  digest: string;
  hash: string;
}

/** Writes the stored text and the canonical text from the same members, so each is encoded once. */
export function chainEvent({ fields, data }: Draft, place: Place): Chained {
  const given: Partial<StoredEvent> = fields;
  const assigned: Partial<StoredEvent> = { occurred_at: place.recorded_at, ...place };
  const members = HASHED_FIELDS.map((name) => {
    const value = given[name] === undefined ? assigned[name] : given[name];
    return value === undefined ? "" : `,"${name}":${JSON.stringify(value)}`;
  });
  if (data) members[DATA_INDEX] = `,"data":${data.canonical}`;
  const canonical = CANONICAL_ORDER.map((index) => members[index]).join("");
  const digest = sha256Hex(`{${canonical.slice(1)}}`);
  const hash = chainHash(place.previous_hash, digest);
  if (data) members[DATA_INDEX] = `,"data":${data.json}`;
  const body = `{${members.join("").slice(1)},"previous_hash":"${place.previous_hash}","hash":"${hash}"}`;
  return { body, digest, hash };
}

/** Throws unless the entries, as their text stands, continue the chain from a link. */
export function checkChain(entries: Entry[], from: Link): void {
  let last = from;
  for (const { sequence, body, digest } of entries) {
    const event = parseExact(body) as StoredEvent;
    const follows =
      event.sequence === sequence && sequence === last.sequence + 1 && event.previous_hash === last.hash;
    if (!follows || chainedDigestOf(event) !== digest || chainHash(last.hash, digest) !== event.hash)
      throw new Error(`Event ${sequence} does not agree with the chain`);
    last = event;
  }
}
