import { Buffer } from "node:buffer";
import { newId, sha256Hex } from "../lib/ids.ts";
import { isDeeperThan, isRecord } from "../lib/json.ts";
import { type FieldError, fieldProblem } from "../lib/problem.ts";
import { iso } from "../lib/time.ts";
import { check, pathText } from "../lib/validate.ts";
import { type Draft, toDraft, VARYING_DEFAULTS } from "./draft.ts";
import { type Category, MAX_EVENT_BYTES, MAX_EVENT_DEPTH, type Severity } from "./event.ts";
import { ASSIGNED_FIELDS, type EventInput, eventInput } from "./schema.ts";

export interface Batch {
  items: unknown[];
  /** A single object, whose errors need no position. */
  single: boolean;
}

export interface IntakeDefaults {
  environment: string;
  catalog(eventType: string): { category: Category; severity: Severity };
  idempotencyKey?: string | undefined;
}

export interface Intake {
  drafts: Draft[];
  /** Every id was generated just now, so the log need not look any up. */
  has_new_ids?: boolean;
  /** With an idempotency key: the ids derived from it, and the id that one more event would have got. */
  keyed?: { ids: string[]; nextId: string };
}

export function positionOf(batch: Batch, index: number): number[] {
  return batch.single ? [] : [index];
}

function validateAll(batch: Batch): EventInput[] {
  const inputs: EventInput[] = [];
  const errors: FieldError[] = [];
  for (const [index, item] of batch.items.entries()) {
    const position = positionOf(batch, index);
    if (!isRecord(item)) {
      errors.push({ path: pathText(position), message: "An event must be a JSON object" });
      continue;
    }
    if (isDeeperThan(item, MAX_EVENT_DEPTH)) {
      errors.push({
        path: pathText([...position, "data"]),
        message: `Is nested over ${MAX_EVENT_DEPTH} levels deep`,
      });
      continue;
    }
    for (const field of ASSIGNED_FIELDS) if (field in item) delete item[field];
    const result = check(eventInput, item, position);
    if ("errors" in result) errors.push(...result.errors);
    else inputs.push(result.value);
  }
  if (errors.length > 0) throw fieldProblem(errors);
  return inputs;
}

function draftOf(input: EventInput, id: string, defaults: IntakeDefaults): Draft {
  const entry = defaults.catalog(input.event_type);
  const fields: Draft["fields"] & Record<string, unknown> = {
    id,
    event_type: input.event_type,
    environment: defaults.environment,
    category: entry.category,
    severity: entry.severity,
    source: "api",
  };
  for (const name in input) {
    const value = input[name as keyof EventInput];
    if (value !== null && value !== undefined && name !== "data") fields[name] = value;
  }
  if (typeof input.occurred_at === "number") fields.occurred_at = iso(input.occurred_at);
  const defaulted = VARYING_DEFAULTS.reduce(
    (bits, name, bit) => bits | (Number(input[name] == null) << bit),
    0,
  );
  return toDraft(fields, input.data ?? undefined, defaulted);
}

/** Derived ids make a retry a plain duplicate, with no table of keys to keep or expire. */
function keyedId(key: string, ordinal: number): string {
  return `evt_${sha256Hex(`${ordinal}:${key}`).slice(0, 32)}`;
}

/** Checks a whole request and fills in defaults. Throws for the request if any event is wrong. */
export function takeIn(batch: Batch, bodyBytes: number, defaults: IntakeDefaults): Intake {
  const inputs = validateAll(batch);
  // Re-encoding as UTF-8 at most triples a body, so a small one cannot hold an oversized event.
  if (bodyBytes * 3 > MAX_EVENT_BYTES) {
    const errors = batch.items.flatMap((item, index): FieldError[] => {
      const bytes = Buffer.byteLength(JSON.stringify(item));
      const message = `The event is ${bytes} bytes; the limit is ${MAX_EVENT_BYTES} (256 KB)`;
      return bytes > MAX_EVENT_BYTES ? [{ path: pathText(positionOf(batch, index)), message }] : [];
    });
    if (errors.length > 0) throw fieldProblem(errors, "too_large");
  }

  const key = defaults.idempotencyKey;
  const ids: string[] = [];
  const generate = (): string => {
    if (key === undefined) return newId("evt");
    const id = keyedId(key, ids.length);
    ids.push(id);
    return id;
  };
  const drafts = inputs.map((input) => draftOf(input, input.id ?? generate(), defaults));
  return key === undefined
    ? { drafts, has_new_ids: inputs.every(({ id }) => id == null) }
    : { drafts, keyed: { ids, nextId: keyedId(key, ids.length) } };
}
