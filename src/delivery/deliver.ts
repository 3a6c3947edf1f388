import { Buffer } from "node:buffer";
import type { StoredEvent } from "../events/event.ts";
import type { GrantedDelivery, Outcome } from "../streams/protocol.ts";
import type { Sender } from "./sender.ts";

/** Makes one request of a delivery's events. A null body is an event that retention has removed. */
export async function deliver(
  sender: Sender,
  delivery: GrantedDelivery,
  bodies: (string | null)[],
): Promise<Outcome> {
  const { id: delivery_id, sequences } = delivery;
  if (bodies.includes(null)) {
    const parts = [
      { sequences: sequences.filter((_, at) => bodies[at] === null), verdict: { kind: "dropped" } as const },
      { sequences: sequences.filter((_, at) => bodies[at] !== null), verdict: { kind: "again" } as const },
    ];
    return { delivery_id, attempt: null, parts: parts.filter((part) => part.sequences.length > 0) };
  }
  const only = bodies.length === 1 ? (JSON.parse(bodies[0] ?? "") as StoredEvent) : undefined;
  const text =
    only && sender.destination.config.batch.max_events === 1 ? bodies.join("") : `[${bodies.join(",")}]`;
  const { attempt, verdict } = await sender.send({
    id: only?.id ?? delivery_id,
    event_type: only?.event_type,
    url: sender.http.url,
    headers: { "content-type": "application/json" },
    body: Buffer.from(sender.http.method === "GET" ? "" : text),
  });
  return { delivery_id, attempt, parts: [{ sequences, verdict }] };
}
