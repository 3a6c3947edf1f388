const SAMPLE_USER = {
  source: "dashboard",
  actor_id: "sample-user-1",
  actor_label: "Sample User 1",
  actor_email: "user1@example.com",
  ip_address: "192.0.2.10",
};

export const SAMPLE_EVENTS = [
  {
    ...SAMPLE_USER,
    event_type: "login.failure",
    category: "authentication",
    severity: "medium",
    outcome: "failure",
    description: "Sample event: wrong password",
  },
  {
    ...SAMPLE_USER,
    event_type: "login.success",
    category: "authentication",
    outcome: "success",
    description: "Sample event: signed in",
  },
  {
    ...SAMPLE_USER,
    event_type: "ROLE_CHANGED",
    severity: "high",
    resource_type: "user",
    resource_id: "sample-user-2",
    description: "Sample event: made Sample User 2 an admin",
    data: { from: "viewer", to: "admin" },
  },
];
