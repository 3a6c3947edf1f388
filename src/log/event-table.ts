import { GENESIS_HASH } from "../events/chain.ts";
import type { Draft } from "../events/draft.ts";
import type { StoredEvent } from "../events/event.ts";
import { iso } from "../lib/time.ts";
import type { AppendRequest, AppendResult, EventHeader, Link, Receipt } from "../protocol/log.ts";
import { chainEvent, repeats } from "./chain-event.ts";

const PRUNED_KEY = "pruned";

export interface Head extends Link {
  recorded_ms: number;
}

export type Appended = AppendResult & { added?: Required<EventHeader>[] };

type Known = { id: string; sequence: number; defaulted: number; body: string };

export const HEADER_COLUMNS =
  "sequence, id, environment, event_type, category, severity, forward, recorded_ms, bytes";

const VALUES_PER_ROW = 12;
/** As many as fit in SQLite's 100 bound values. */
const ROWS_PER_INSERT = 8;
const INSERTS = Array.from(
  { length: ROWS_PER_INSERT + 1 },
  (_, rows) => `INSERT INTO events VALUES ${Array(rows).fill(`(${Array(VALUES_PER_ROW).fill("?")})`)}`,
);

/** The numbered, chained rows of one tenant. */
export class EventTable {
  readonly sql: SqlStorage;
  readonly #storage: DurableObjectStorage;
  readonly #tenantId: string;
  #head: Head;
  #pruned: Link;

  constructor(storage: DurableObjectStorage, tenantId: string) {
    this.sql = storage.sql;
    this.#storage = storage;
    this.#tenantId = tenantId;
    this.#pruned = storage.kv.get<Link>(PRUNED_KEY) ?? { sequence: 0, hash: GENESIS_HASH };
    const [last] = this.sql.exec<{ body: string }>("SELECT body FROM events ORDER BY sequence DESC LIMIT 1");
    const event = last && (JSON.parse(last.body) as StoredEvent);
    this.#head = event
      ? { sequence: event.sequence, hash: event.hash, recorded_ms: Date.parse(event.recorded_at) }
      : { sequence: 0, hash: GENESIS_HASH, recorded_ms: 0 };
  }

  get head(): Head {
    return this.#head;
  }

  /** Events up to here are gone for every reader, though their rows may not be deleted yet. */
  get pruned(): Link {
    return this.#pruned;
  }

  get tenantId(): string {
    return this.#tenantId;
  }

  /** Moves the start of the log, in one transaction with the event that says so. */
  prune(through: Link, record: Draft, nowMs: number): Required<EventHeader>[] {
    const { added = [] } = this.append({ drafts: [record] }, nowMs, () =>
      this.#storage.kv.put(PRUNED_KEY, through),
    );
    this.#pruned = through;
    return added;
  }

  /** Stores all of the drafts or none. `alongside` runs in the same transaction. */
  append({ drafts, keyed, has_new_ids }: AppendRequest, nowMs: number, alongside?: () => void): Appended {
    const ids = [...drafts.map(({ fields }) => fields.id), ...(keyed ? [keyed.nextId] : [])];
    const known = has_new_ids ? new Map<string, Known>() : this.#known(ids);
    if (keyed && known.size > 0) {
      const seen = keyed.ids.filter((id) => known.has(id)).length;
      if (known.has(keyed.nextId) || (seen > 0 && seen < keyed.ids.length)) return { kind: "key_conflict" };
    }

    // Never earlier than the last event, so that retention always removes a run from the start.
    const recordedMs = Math.max(nowMs, this.#head.recorded_ms);
    const place = { tenant_id: this.#tenantId, recorded_at: iso(recordedMs) };
    let { sequence, hash } = this.#head;
    const receipts: Receipt[] = [];
    const added: Required<EventHeader>[] = [];
    const values: SqlStorageValue[] = [];
    for (const [index, draft] of drafts.entries()) {
      const { id } = draft.fields;
      const earlier = known.get(id);
      if (earlier) {
        if (!repeats(draft, earlier)) {
          return keyed?.ids.includes(id) ? { kind: "key_conflict" } : { kind: "id_conflict", index };
        }
        receipts.push({ id, sequence: earlier.sequence, duplicate: true });
        continue;
      }
      sequence++;
      const chained = chainEvent(draft, { ...place, sequence, previous_hash: hash });
      hash = chained.hash;
      known.set(id, { id, sequence, defaulted: draft.defaulted, body: chained.body });
      const header = headerOf(draft, sequence, recordedMs, chained.body);
      const { environment, event_type, category, severity, forward, bytes } = header;
      added.push(header);
      values.push(sequence, id, environment, event_type, category, severity, forward, recordedMs, bytes);
      values.push(draft.defaulted, chained.digest, chained.body);
      receipts.push({ id, sequence, duplicate: false });
    }

    if (added.length > 0) {
      this.#storage.transactionSync(() => {
        for (let at = 0; at < values.length; at += VALUES_PER_ROW * ROWS_PER_INSERT) {
          const some = values.slice(at, at + VALUES_PER_ROW * ROWS_PER_INSERT);
          this.sql.exec(INSERTS[some.length / VALUES_PER_ROW] ?? "", ...some);
        }
        alongside?.();
      });
      this.#head = { sequence, hash, recorded_ms: recordedMs };
    }
    return { kind: "stored", receipts, added };
  }

  #known(ids: string[]): Map<string, Known> {
    const rows = this.sql.exec<Known>(
      "SELECT events.id, sequence, defaulted, body FROM json_each(?) AS wanted CROSS JOIN events ON events.id = wanted.value",
      JSON.stringify(ids),
    );
    const known = new Map<string, Known>();
    for (const row of rows.toArray()) {
      if (row.sequence > this.#pruned.sequence) known.set(row.id, row);
      // A pruned event that awaits deletion must not make a new one pass for its duplicate.
      else this.deleteRows(row.sequence - 1, row.sequence);
    }
    return known;
  }

  deleteRows(after: number, through: number): void {
    const range = "BETWEEN CAST(? AS INTEGER) AND CAST(? AS INTEGER)";
    this.sql.exec(`DELETE FROM search WHERE rowid ${range}`, after + 1, through);
    this.sql.exec(`DELETE FROM events WHERE sequence ${range}`, after + 1, through);
  }

  find(id: string): Required<EventHeader> | null {
    const [row] = this.sql.exec<Required<EventHeader>>(
      `SELECT ${HEADER_COLUMNS}, body FROM events WHERE id = ?`,
      id,
    );
    return row && row.sequence > this.#pruned.sequence ? row : null;
  }

  /** The stored text of each sequence number, or null where retention has removed it. */
  bodies(sequences: number[]): (string | null)[] {
    return this.sql
      .exec<{ body: string | null }>(
        "SELECT body FROM json_each(?) AS wanted LEFT JOIN events ON sequence = wanted.value AND sequence > ?",
        JSON.stringify(sequences),
        this.#pruned.sequence,
      )
      .toArray()
      .map(({ body }) => body);
  }
}

/** `Buffer.byteLength` crosses into the runtime and encodes the text. Stored text has no lone surrogates. */
function utf8Length(text: string): number {
  let bytes = text.length;
  for (const run of text.match(/[\u0080-\uffff]+/g) ?? []) {
    for (let at = 0; at < run.length; at++) {
      const unit = run.charCodeAt(at);
      bytes += unit < 0x800 || (unit >= 0xd800 && unit <= 0xdfff) ? 1 : 2;
    }
  }
  return bytes;
}

function headerOf(
  { fields }: Draft,
  sequence: number,
  recorded_ms: number,
  body: string,
): Required<EventHeader> {
  const { id, environment, event_type, category, severity } = fields;
  const forward = fields.do_not_forward ? 0 : 1;
  return {
    sequence,
    id,
    environment,
    event_type,
    category,
    severity,
    forward,
    recorded_ms,
    bytes: utf8Length(body),
    body,
  };
}
