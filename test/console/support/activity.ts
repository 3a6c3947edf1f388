import { createTenant } from "./console.ts";

const user = (n) => ({
  actor_id: `sample-${n}`,
  actor_label: `Sample User ${n}`,
  actor_email: `user${n}@example.com`,
});

export const SAMPLES = [
  {
    event_type: "login.failure",
    ...user(1),
    outcome: "failure",
    severity: "high",
    ip_address: "203.0.113.1",
    description: "Wrong password",
    data: { attempts: 3 },
  },
  {
    event_type: "login.success",
    ...user(2),
    outcome: "success",
    ip_address: "203.0.113.10",
    description: "With single sign-on",
  },
  {
    event_type: "ROLE_CHANGED",
    ...user(1),
    outcome: "success",
    severity: "high",
    ip_address: "203.0.113.1",
    resource_type: "user",
    resource_id: "sample-2",
    data: { from: "viewer", to: "admin" },
  },
];

/** The activity page of a new tenant with these events. */
export async function explore(events, options) {
  const tenant = await createTenant();
  if (events.length > 0) await tenant.api("POST", "/events", events);
  return { tenant, ui: await tenant.open("admin", options) };
}

/** For `expect.poll`: the text of each row. */
export function rowsOf(ui) {
  return () => ui.page.locator("tbody tr").allInnerTexts();
}

export async function search(ui, query) {
  await ui.fill("Search", query);
  await ui.page.keyboard.press("Enter");
}
