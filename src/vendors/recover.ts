import { isRecord, parseExact } from "../lib/json.ts";

/** The name of the field that holds one piece of a record's copy of the stored event. */
export function copyField(piece: number): string {
  return piece === 0 ? "event_json" : `event_json_${piece + 1}`;
}

function copyIn(fields: unknown): string | undefined {
  if (!isRecord(fields)) return undefined;
  let text = "";
  for (let piece = 0; typeof fields[copyField(piece)] === "string"; piece++) text += fields[copyField(piece)];
  return text || undefined;
}

function textAt(holder: unknown, key: string): string | undefined {
  return isRecord(holder) && typeof holder[key] === "string" ? holder[key] : undefined;
}

/**
 * Undoes any type's wrapping of a record that was parsed with `parseExact`. The result is the stored event,
 * or its shape in the destination's format. Throws a SyntaxError if the record's copy is damaged.
 */
export function recoverEvent(record: unknown): unknown {
  if (!isRecord(record)) return record;
  // A stored event's `data` is free-form, so it can look like Honeycomb's wrapper.
  const isStored = "previous_hash" in record;
  const text =
    copyIn(record) ??
    textAt(record.event, "original") ??
    textAt(record.body, "stringValue") ??
    copyIn(record.attributes) ??
    (isStored ? undefined : copyIn(record.data));
  if (text !== undefined) return parseExact(text);
  const { timestamp, sent_at, ...fields } = record;
  if ("webhook_id" in record) return { ...fields, timestamp: sent_at ?? timestamp };
  // Splunk puts the shape in `event`, and Sumo Logic puts a timestamp before it.
  return isRecord(record.event) ? record.event : fields;
}
