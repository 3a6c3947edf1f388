import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { sampleHistory } from "../../src/cli/demo/history.ts";
import { listAll } from "../fixtures/busy.ts";
import { startReceiver } from "../support/node/receiver.ts";
import { cleanUp, createStream, ROOT, sharedService } from "../support/node/service.ts";

afterAll(cleanUp);

/** In the manual's order. */
const ANSWERS = [
  (event) => event.event_type === "login.failure",
  (event) => event.ip_address?.startsWith("203.0.113."),
  (event) => event.outcome === "failure" && event.actor_id !== "sample-robot",
  (event) => event.actor_email === "user3@example.com",
  (event) => event.event_type === "ROLE_CHANGED",
  (event) => event.resource_id === "sample-spec-4",
  (event) => event.event_type === "report.exported" && event.data.rows > 500,
  (event) => event.data?.after?.plan === "pro",
  (event) => event.environment === "production" && event.severity === "high",
  (event) => event.event_type === "SIEM_WEBHOOK_CREATED",
];

it("answers the manual's ten questions from the demo's data", async () => {
  const service = sharedService();
  const { tenant } = await createStream(service, (await startReceiver()).url, { event_types: ["none"] });
  await service.api("POST", `${tenant}/environments`, { name: "staging" });
  await service.api("POST", `${tenant}/events`, sampleHistory(Date.now()));
  const all = await listAll(service.api, `${tenant}/events`);

  const manual = readFileSync(join(ROOT, "docs/audit-log.md"), "utf8");
  const questions = [...manual.matchAll(/^\| (.+\?) \| `(.+)` \|$/gm)];
  expect(questions).toHaveLength(ANSWERS.length);
  for (const [at, [, question, query]] of questions.entries()) {
    const found = await listAll(service.api, `${tenant}/events?${new URLSearchParams({ query })}`);
    expect(found, question).not.toEqual([]);
    expect(found, question).toEqual(all.filter(ANSWERS[at]));
  }
});
