import type { Random } from "./random.ts";

export interface SampleEvent {
  id: string;
  event_type: string;
  environment: string;
  category: string;
  severity: string;
  [field: string]: unknown;
}

export interface StoredEvent extends SampleEvent {
  sequence: number;
  previous_hash: string;
  hash: string;
}

export const KINDS = [
  ["login.success", "authentication", "session"],
  ["login.failure", "authentication", "session"],
  ["role.changed", "audit", "user"],
  ["api_key.used", "api_activity", "api_key"],
  ["report.exported", "data_access", "report"],
  ["record.viewed", "data_access", "record"],
  ["server.restarted", "infrastructure", "server"],
] as const;
export const SEVERITIES = ["info", "info", "info", "low", "medium", "high", "critical"];
export const NOTES = [
  "plain text",
  "Zoë and Søren",
  "監査ログ",
  "emoji 😀",
  'a "quote" and a \\',
  "two\nlines",
];
const FIRST_MS = Date.UTC(2026, 0, 1);

/** About 500 bytes of JSON, in the spelling in which the log stores it. */
export function sampleEvent(random: Random, id: string, environment = "production"): SampleEvent {
  const [event_type, category, resource_type] = random.pick(KINDS);
  const user = random.int(1, 500);
  const resource = random.int(1, 100_000);
  return {
    id,
    event_type,
    environment,
    occurred_at: new Date(FIRST_MS + random.int(0, 2 ** 31)).toISOString(),
    category,
    severity: random.pick(SEVERITIES),
    outcome: event_type === "login.failure" ? "failure" : "success",
    actor_id: `user-${user}`,
    actor_label: `Sample User ${user}`,
    actor_email: `user${user}@example.com`,
    ip_address: `192.0.2.${(user % 254) + 1}`,
    user_agent: `SampleBrowser/${user % 40}.0`,
    resource_type,
    resource_id: `${resource_type}-${resource}`,
    description: `Sample event: ${random.pick(NOTES)}`,
    data: { request: { duration_ms: resource % 900, cached: user % 2 === 0 }, tags: ["sample"] },
  };
}
