import { isRecord, parseExact } from "../lib/json.ts";
import { recoverEvent } from "../vendors/recover.ts";

/** Where list pages, New Relic, OTLP and Elasticsearch answers keep their records. */
const LISTS = ["data", "logs", "resourceLogs", "scopeLogs", "logRecords", "hits"];

export interface Unwrapped {
  /** Undefined if the record holds no stored event. */
  event: Record<string, unknown> | undefined;
  /** The record has fields besides the event, which no hash covers. */
  wrapped: boolean;
}

function storedEventIn(record: unknown): unknown {
  const shape = recoverEvent(record);
  if (!isRecord(shape) || "previous_hash" in shape) return shape;
  if (typeof shape.raw_data === "string") return parseExact(shape.raw_data);
  return "specversion" in shape ? shape.data : (shape.event ?? shape);
}

function unwrap(record: Record<string, unknown>): Unwrapped {
  try {
    const event = storedEventIn(record);
    if (isRecord(event) && "sequence" in event && ("hash" in event || "previous_hash" in event))
      return { event, wrapped: Object.keys(record).some((key) => !Object.hasOwn(event, key)) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return { event: undefined, wrapped: false };
}

function isBulkAction(record: Record<string, unknown>): boolean {
  return Object.keys(record).length === 1 && isRecord(record.create ?? record.index);
}

/** The events in one JSON value, whatever page, batch, vendor's record or format holds them. */
export function* eventsIn(value: unknown): Generator<Unwrapped> {
  if (Array.isArray(value)) {
    for (const item of value) yield* eventsIn(item);
  } else if (!isRecord(value)) {
    yield { event: undefined, wrapped: false };
  } else if (!isBulkAction(value)) {
    const found = unwrap(value);
    const inner = found.event
      ? undefined
      : (LISTS.map((key) => value[key]).find(Array.isArray) ?? value.hits ?? value._source);
    if (inner) yield* eventsIn(inner);
    else yield found;
  }
}
