import { DAY_MS } from "../../lib/time.ts";

const DAYS = 28;
const USERS = 8;
const PROJECTS = ["sample-billing", "sample-docs", "sample-portal"];

const ROBOT = {
  source: "api",
  actor_type: "service",
  actor_id: "sample-robot",
  actor_label: "Sample Robot",
  actor_email: null,
  ip_address: "2001:db8::7",
  user_agent: "SampleRobot/1.0",
};

type Fields = Record<string, unknown>;

/** How often each kind of event happens, and what it says. `n` varies it. */
const KINDS: [weight: number, make: (n: number) => Fields][] = [
  [
    8,
    () => ({ event_type: "login.success", outcome: "success", description: "Signed in with single sign-on" }),
  ],
  [
    2,
    (n) => ({
      event_type: "login.failure",
      outcome: "failure",
      description: "Wrong password",
      ...(n % 3 === 0 && { ip_address: `203.0.113.${1 + (n % 20)}` }),
      data: { attempts: 1 + (n % 4) },
    }),
  ],
  [
    4,
    (n) => ({
      event_type: "SPEC_EDITED",
      resource_type: "spec",
      resource_id: `sample-spec-${n % 9}`,
      description: `Edited sample specification ${n % 9}`,
    }),
  ],
  [
    3,
    (n) => ({
      event_type: "api.request",
      ...ROBOT,
      outcome: n % 5 === 0 ? "failure" : "success",
      description: "GET /v1/sample-reports",
      data: { status: n % 5 === 0 ? 403 : 200, duration_ms: 20 + (n % 180) },
    }),
  ],
  [
    2,
    (n) => ({
      event_type: "report.exported",
      resource_type: "report",
      resource_id: `sample-report-${n % 20}`,
      outcome: "success",
      description: "Exported a sample report",
      data: { rows: 40 + (n % 900) },
    }),
  ],
  [
    1,
    (n) => ({
      event_type: "TEAM_UPDATED",
      resource_type: "team",
      resource_id: `sample-team-${n % 3}`,
      description: "Changed a sample team's plan",
      data: {
        before: { plan: "free", seats: 5 },
        after: { plan: n % 2 ? "pro" : "team", seats: 10 + (n % 40) },
      },
    }),
  ],
  [1, (n) => ({ event_type: "MEMBER_INVITED", description: `Invited user${20 + (n % 30)}@example.com` })],
  [
    1,
    (n) => ({
      event_type: "ROLE_CHANGED",
      resource_type: "user",
      resource_id: `sample-user-${1 + (n % USERS)}`,
      description: `Made Sample User ${1 + (n % USERS)} an admin`,
      data: { from: "viewer", to: "admin" },
    }),
  ],
  [
    1,
    (n) => ({
      event_type: "api_key.created",
      resource_type: "api_key",
      resource_id: `sample-key-${n % 50}`,
      description: "Created a sample API key",
    }),
  ],
];
const MAKERS = KINDS.flatMap(([weight, make]) => Array<typeof make>(weight).fill(make));

/** Four weeks of made-up activity, oldest first, busier on weekdays. */
export function sampleHistory(nowMs: number): Fields[] {
  const events: Fields[] = [];
  // Steps through the choices in an order that looks irregular and is the same each time.
  let n = 1;
  const next = (): number => {
    n = (n * 48_271) % 2_147_483_647;
    return n;
  };
  for (let atMs = nowMs - DAYS * DAY_MS; atMs < nowMs; ) {
    const user = 1 + (next() % USERS);
    events.push({
      occurred_at: atMs,
      environment: next() % 7 === 0 ? "staging" : "production",
      source: "dashboard",
      actor_type: "user",
      actor_id: `sample-user-${user}`,
      actor_label: `Sample User ${user}`,
      actor_email: `user${user}@example.com`,
      ip_address: `192.0.2.${10 + user}`,
      user_agent: "SampleBrowser/1.0",
      project_id: PROJECTS[next() % PROJECTS.length],
      ...MAKERS[next() % MAKERS.length]?.(next()),
    });
    const isWeekend = new Date(atMs).getUTCDay() % 6 === 0;
    atMs += next() % (DAY_MS / (isWeekend ? 5 : 18));
  }
  return events;
}
