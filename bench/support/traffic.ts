import { randomUUID } from "node:crypto";
import { KINDS, NOTES, SEVERITIES } from "./events.ts";

const ACTORS = 5000;
const FIRST_MS = Date.UTC(2025, 0, 1);
const STEP_MS = 1000;

// Not seededRandom, whose hash for each draw would cost more than the Worker spends on an event.
function below(limit: number): number {
  return Math.floor(Math.random() * limit);
}

function pick<Item>(items: readonly Item[]): Item {
  return items[below(items.length)] as Item;
}

/** The start of the second in which a source's `index`th event occurs. */
export function occurredMs(index: number): number {
  return FIRST_MS + index * STEP_MS;
}

export interface TrafficEvent {
  id: string;
  data: { request_id: string; duration_ms: number };
  [field: string]: unknown;
}

/** An application's events, of about 540 bytes. None repeats, so compression gets no help that real ones lack. */
export class Traffic {
  #made = 0;

  event(): TrafficEvent {
    const [event_type, category, resource_type] = pick(KINDS);
    const user = below(ACTORS);
    return {
      id: randomUUID(),
      event_type,
      occurred_at: new Date(occurredMs(this.#made++) + below(STEP_MS)).toISOString(),
      category,
      severity: pick(SEVERITIES),
      outcome: event_type === "login.failure" ? "failure" : "success",
      actor_id: `user-${user}`,
      actor_label: `Sample User ${user}`,
      actor_email: `user${user}@example.com`,
      ip_address: `192.0.2.${(user % 254) + 1}`,
      user_agent: `SampleBrowser/${user % 40}.0`,
      resource_type,
      resource_id: `${resource_type}-${below(100_000)}`,
      project_id: `project-${below(20)}`,
      description: `Sample event: ${pick(NOTES)}`,
      data: { request_id: randomUUID(), duration_ms: below(900) },
    };
  }

  events(count: number): TrafficEvent[] {
    return Array.from({ length: count }, () => this.event());
  }

  /** Requests of `size` events, made now so that they can be posted under the clock. */
  bodies(events: number, size: number): Buffer[] {
    return Array.from({ length: Math.ceil(events / size) }, (_, n) =>
      bodyOf(size === 1 ? this.event() : this.events(Math.min(size, events - n * size))),
    );
  }
}

export function bodyOf(events: TrafficEvent | TrafficEvent[]): Buffer {
  return Buffer.from(JSON.stringify(events));
}
