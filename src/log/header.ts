import type { EventContent, StoredEvent } from "../events/event.ts";
import type { EventHeader } from "../protocol/log.ts";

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

export function headerOf(
  fields: Omit<EventContent, "data">,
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

export function readHeader({ body }: { body: string }): Required<EventHeader> {
  const event = JSON.parse(body) as StoredEvent;
  return headerOf(event, event.sequence, Date.parse(event.recorded_at), body);
}
