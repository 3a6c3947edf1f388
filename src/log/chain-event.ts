import { chainHash } from "../events/chain.ts";
import { type Draft, VARYING_DEFAULTS } from "../events/draft.ts";
import type { StoredEvent } from "../events/event.ts";
import { ASSIGNED_FIELDS, storedEvent } from "../events/schema.ts";
import { sha256Hex } from "../lib/ids.ts";
import { canonicalJson, parseExact } from "../lib/json.ts";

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

/** Whether a draft repeats a stored event. A default that both left to the service is not compared. */
export function repeats(draft: Draft, stored: { body: string; defaulted: number }): boolean {
  const event = parseExact(stored.body) as StoredEvent;
  const given: Partial<StoredEvent> = draft.fields;
  const bothDefaulted = VARYING_DEFAULTS.filter(
    (_, bit) => ((draft.defaulted & stored.defaulted) >> bit) & 1,
  );
  const ignored: readonly Field[] = [...ASSIGNED_FIELDS, ...bothDefaulted];
  return HASHED_FIELDS.every((name) => {
    if (name === "data") return draft.data?.canonical === (event.data && canonicalJson(event.data));
    if (name === "do_not_forward") return Boolean(given[name]) === Boolean(event[name]);
    return ignored.includes(name) || given[name] === event[name];
  });
}
