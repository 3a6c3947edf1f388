// Takes pages, batches and SIEMs' exports apart, and accounts for every member on the way.
import { isRecord, own, parseExact } from "../lib/json.ts";
import { leaves } from "../vendors/fields.ts";
import { recoverEvent } from "../vendors/recover.ts";
import { Unreadable } from "./report.ts";
import { Splitter } from "./split.ts";

type Fields = Record<string, unknown>;

export type Part =
  /** `event` is what the record claims to carry. The rest of the record is yet to be compared with it. */
  | { kind: "event"; record: Fields; event: Fields; dropsNulls: boolean }
  /** Elasticsearch's line before a document. */
  | { kind: "action"; id: string | undefined }
  | { kind: "unchecked"; name: string }
  /** An export shows a value that the record in it does not have. */
  | { kind: "contradiction"; name: string }
  | { kind: "foreign" };

const FOREIGN: Part = { kind: "foreign" };

/** The member that holds the records, and the only others that may be beside it. */
const CONTAINERS: [inner: string, others: string[]][] = [
  ["data", ["next_cursor", "searched", "remaining", "warnings"]],
  // Datadog's answer.
  ["data", ["meta", "links"]],
  // New Relic's and OTLP's requests.
  ["logs", ["common"]],
  ["resourceLogs", []],
  ["scopeLogs", ["resource", "schemaUrl"]],
  ["logRecords", ["scope", "schemaUrl"]],
  // Elasticsearch's answer.
  ["hits", ["took", "timed_out", "terminated_early", "_shards", "_scroll_id", "pit_id"]],
  ["hits", ["total", "max_score"]],
  ["_source", ["_index", "_type", "_id", "_score", "_version", "_routing", "_ignored", "sort"]],
];
const SPLUNK_ROW = ["result", "preview", "offset", "lastrow"];
/** Splunk's own fields hide an event's of the same name. */
const SPLUNK_FIELDS = ["source", "sourcetype", "host", "index"];
const DATADOG_LOG = ["attributes", "message", "status", "timestamp", "service", "host", "source", "tags"];

function hasOnly(value: unknown, keys: string[]): value is Fields {
  return isRecord(value) && Object.keys(value).every((key) => keys.includes(key));
}

/** Whether there is an event, or something made to look like one, anywhere in a value. */
export function hidesEvent(value: unknown): boolean {
  return /"(event_type|previous_hash|event_json|raw_data)\\*":/.test(JSON.stringify(value));
}

function* unchecked(holder: Fields, names: string[]): Generator<Part> {
  for (const name of names) {
    const value = own(holder, name) ?? null;
    if (value !== null) yield hidesEvent(value) ? FOREIGN : { kind: "unchecked", name };
  }
}

function storedEventIn(record: Fields): unknown {
  const shape = recoverEvent(record);
  if (!isRecord(shape) || "previous_hash" in shape) return shape;
  if (typeof shape.raw_data === "string") return parseExact(shape.raw_data);
  return "specversion" in shape ? shape.data : (shape.event ?? shape);
}

function eventIn(record: Fields, dropsNulls = false): Part {
  try {
    const event = storedEventIn(record);
    if (isRecord(event) && "sequence" in event && ("hash" in event || "previous_hash" in event))
      return { kind: "event", record, event, dropsNulls };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return FOREIGN;
}

function soleRecordIn(text: string): Fields | undefined {
  try {
    const splitter = new Splitter();
    const [piece, second] = [...splitter.push(text), ...splitter.end()];
    return piece?.kind === "record" && !piece.repeatsKey && !second ? (piece.value as Fields) : undefined;
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

/** A result of a Splunk search: the record as text, beside the fields that Splunk took from it or added. */
function* splunkResult({ _raw, ...shown }: Fields): Generator<Part> {
  const record = soleRecordIn(String(_raw));
  if (!record) return yield FOREIGN;
  yield eventIn(record);
  const extracted = new Map(leaves(record));
  for (const [name, value] of Object.entries(shown)) {
    if (!extracted.has(name) || SPLUNK_FIELDS.includes(name)) yield* unchecked(shown, [name]);
    // A field that is extracted both when indexing and when searching has its value twice.
    else if ([value].flat().some((each) => each !== String(extracted.get(name))))
      yield { kind: "contradiction", name };
  }
}

/** Datadog lifts the message, the status and the time out of a record, and respells the last two. */
function* datadogLog(log: Fields, attributes: Fields): Generator<Part> {
  const lifted = ({ message, status, timestamp }: Fields): Fields => ({
    message,
    status: status === "warn" ? "warning" : status,
    timestamp: new Date(timestamp as string).toJSON() ?? timestamp,
  });
  const [outer, inner] = [lifted(log), lifted(attributes)];
  const record = { ...attributes };
  for (const name of Object.keys(outer)) {
    record[name] = outer[name] ?? inner[name];
    if (inner[name] !== undefined && inner[name] !== record[name]) yield { kind: "contradiction", name };
  }
  yield eventIn(record, true);
  yield* unchecked(log, ["service", "host", "source", "tags"]);
}

function isBulkAction(value: Fields): boolean {
  const { create } = value;
  return (
    hasOnly(create, ["_index", "_id"]) &&
    hasOnly(value, ["create"]) &&
    Object.values(create).every((member) => typeof member === "string")
  );
}

/** Everything in one JSON value. */
export function* partsOf(value: unknown): Generator<Part> {
  if (Array.isArray(value)) {
    for (const item of value) yield* partsOf(item);
    return;
  }
  if (!isRecord(value)) return yield FOREIGN;
  // Nothing that holds records has this key.
  if ("previous_hash" in value) return yield eventIn(value);
  const { result, attributes: log, create } = value;
  const [inner, others = []] =
    CONTAINERS.find(([key, rest]) => key in value && hasOnly(value, [key, ...rest])) ?? [];
  if (inner) {
    yield* unchecked(value, others);
    yield* partsOf(value[inner]);
  } else if (isBulkAction(value)) {
    yield* unchecked(create as Fields, ["_index"]);
    yield { kind: "action", id: (create as { _id?: string })._id };
  } else if (isRecord(result) && hasOnly(value, SPLUNK_ROW)) {
    yield* unchecked(value, SPLUNK_ROW.slice(1));
    yield* splunkResult(result);
  } else if (typeof value._raw === "string") {
    yield* splunkResult(value);
  } else if (
    hasOnly(log, DATADOG_LOG) &&
    isRecord(log.attributes) &&
    hasOnly(value, ["id", "type", "attributes"])
  ) {
    yield* unchecked(value, ["id", "type"]);
    yield* datadogLog(log, log.attributes);
  } else yield eventIn(value);
}
