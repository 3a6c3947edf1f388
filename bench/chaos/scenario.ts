import { type SampleEvent, sampleEvent } from "../support/events.ts";
import { seededRandom } from "../support/random.ts";

export interface DestinationPlan {
  name: string;
  settings: { ordered?: boolean; [setting: string]: unknown };
  /** The share of requests that go wrong outside an outage. Higher where there are few requests. */
  faultRate: number;
  /** What its receiver answers to any request that holds a poison event. */
  poisonStatus: number;
  /** What the settings' filters should let through, written without the product's code. */
  wants?: (event: SampleEvent) => boolean;
}

export interface TenantPlan {
  id: string;
  /** Its share of the ingest requests, against the other tenants'. */
  weight: number;
  /** Each destination has a stream, and a receiver, in each. */
  environments: string[];
  destinations: DestinationPlan[];
}

export const TENANTS: TenantPlan[] = [
  {
    id: "sample-large",
    weight: 6,
    environments: ["production"],
    destinations: [
      {
        name: "batched",
        settings: { batch: { max_events: 100, max_wait_seconds: 1 } },
        faultRate: 0.15,
        poisonStatus: 403,
      },
      {
        name: "ordered-batched",
        settings: { ordered: true, batch: { max_events: 100 } },
        faultRate: 0.05,
        poisonStatus: 400,
      },
      {
        name: "filtered",
        settings: { event_types: ["login.*"], min_severity: "high" },
        faultRate: 0.02,
        poisonStatus: 500,
        wants: ({ event_type, severity }) =>
          event_type.startsWith("login.") && ["high", "critical"].includes(severity),
      },
    ],
  },
  {
    id: "sample-staged",
    weight: 3,
    environments: ["production", "staging"],
    destinations: [
      { name: "batched", settings: { batch: { max_events: 20 } }, faultRate: 0.08, poisonStatus: 502 },
    ],
  },
  {
    id: "sample-small",
    weight: 1,
    environments: ["production"],
    destinations: [
      { name: "unbatched", settings: {}, faultRate: 0.01, poisonStatus: 500 },
      {
        name: "ordered-filtered",
        settings: { ordered: true, categories: ["audit"] },
        faultRate: 0.02,
        poisonStatus: 422,
        wants: ({ category }) => category === "audit",
      },
    ],
  },
];

export interface IngestRequest {
  tenantId: string;
  events: SampleEvent[];
}

const SINGLE_SHARE = 0.8;
const LARGEST_BATCH = 200;
const WITHHELD_SHARE = 0.01;
const POISON_SHARE = 0.001;
/** None come near the end, so that their schedules are over when the run is. */
const POISON_UNTIL = 0.8;
const POISON = "Sample poison";

export function isPoison(event: SampleEvent): boolean {
  return event.description === POISON;
}

export function planRequests(seed: number, eventCount: number): IngestRequest[] {
  const random = seededRandom(seed, "events");
  const turns = TENANTS.flatMap((tenant) => Array<TenantPlan>(tenant.weight).fill(tenant));
  const requests: IngestRequest[] = [];
  for (let planned = 0; planned < eventCount; ) {
    const tenant = random.pick(turns);
    const size = random.fraction() < SINGLE_SHARE ? 1 : random.int(2, LARGEST_BATCH);
    const events = Array.from({ length: Math.min(size, eventCount - planned) }, () => {
      const event = sampleEvent(random, `sample-${++planned}`, random.pick(tenant.environments));
      if (random.fraction() < POISON_SHARE && planned < eventCount * POISON_UNTIL) event.description = POISON;
      return random.fraction() < WITHHELD_SHARE ? { ...event, do_not_forward: true } : event;
    });
    requests.push({ tenantId: tenant.id, events });
  }
  return requests;
}
