import { expect, it, onTestFinished } from "vitest";
import { SAMPLES } from "./support/activity.ts";
import { adminToken, createTenant, HOSTILE, openConsole, operator, url } from "./support/console.ts";

const openAsOperator = (path) => openConsole(`${url}/console/${path}#token=${adminToken}`);

it("redacts the suggested names, and keeps retention above the minimum", async () => {
  const tenant = await createTenant({ limits: { min_retention_days: 180 } });
  const ui = await tenant.open();
  await ui.follow("Settings");
  await ui.fill("Paths to redact", "pin");
  await ui.press("Save redaction");
  expect(await ui.errorOf("Paths to redact")).toContain('"pin"');
  await ui.fill("Paths to redact", "data.pin");
  for (const name of ["password", "cookie", "token", "cookie"]) await ui.press(name);
  await ui.press("Save redaction");
  await ui.see("Redaction saved");
  expect((await tenant.api("GET")).redact).toEqual(["data.pin", "data.**.password", "data.**.token"]);

  await ui.see("The operator's minimum is 180 days");
  expect(await ui.field("Keep events for").locator("option").first().innerText()).toBe("180 days");
  await ui.choose("Keep events for", "180 days");
  await ui.press("Save retention");
  await ui.press("Shorten retention");
  await ui.closed();
  await ui.page.reload();
  await ui.see(/^Retention shortened$/);
  expect(await ui.named("link", "Erase values").count()).toBe(0);
  await ui.inspect("redaction");
});

it("creates a tenant in a location, and sets a minimum and a hold that a viewer sees", async () => {
  const api = (method, path = "", body = undefined) =>
    operator(method, `/v1/tenants/sample-held${path}`, body);
  const ui = await openAsOperator("");
  await ui.press("Create tenant");
  await ui.fill("Name", "Sample held");
  await ui.fill("Id (optional)", "sample-held");
  await ui.choose("Location", "Western Europe");
  await ui.inspect("tenant-location");
  await ui.press("Create");
  onTestFinished(() => api("PATCH", "", { legal_hold: false }).then(() => api("DELETE")));
  await ui.follow("Settings");
  await ui.see("Western Europe");
  await ui.fill("Minimum retention (days)", "1000");
  await ui.field("Legal hold").check();
  await ui.press("Save plan");
  await ui.see("This log is under a legal hold");
  expect(await api("GET")).toMatchObject({
    location: "weur",
    legal_hold: true,
    retention_days: 1000,
    limits: { min_retention_days: 1000 },
  });
  await ui.inspect("plan-hold");
  await ui.follow("Erase values");
  await ui.see("Nothing can be erased until the hold is lifted");

  const viewer = await openConsole((await api("POST", "/portal-links", { role: "viewer" })).url);
  await viewer.follow("Settings");
  await viewer.see("Nothing is redacted");
  await viewer.see("This log is under a legal hold");
});

it("erases only after a dry run and a confirmation", async () => {
  const tenant = await createTenant();
  await tenant.api("POST", "/events", SAMPLES);
  const matches = async () => (await tenant.api("GET", "/events?query=actor:user1@example.com")).data;
  const ui = await openAsOperator(`tenants/${tenant.id}/settings`);
  await ui.follow("Erase values");
  await ui.fill("Query", "actor:(");
  await ui.fill("Reason", HOSTILE);
  await ui.press("Dry run");
  expect(await ui.errorOf("Query")).not.toBe("");
  await ui.fill("Query", "actor:user2@example.com");
  await ui.press("Dry run");
  await ui.see("Values would be erased from 1 event");
  await ui.fill("Query", "actor:user1@example.com");
  await ui.named("button", "Erase…").waitFor({ state: "detached" });
  await ui.press("Dry run");
  await ui.see("Values would be erased from 2 events");
  await ui.inspect("erasure-dry-run");
  const [tab] = await Promise.all([ui.page.waitForEvent("popup"), ui.follow("See the matches in a new tab")]);
  await tab.getByText("2 events", { exact: true }).first().waitFor();
  await tab.close();

  await ui.press("Erase…");
  await ui.see("point-in-time recovery");
  await ui.inspect("erasure-confirm");
  const confirmation = `Type the tenant's id, ${tenant.id}, to confirm`;
  await ui.press("Erase for good");
  expect(await ui.errorOf(confirmation)).toContain("not the tenant's id");
  expect(await matches()).toHaveLength(2);
  await ui.fill(confirmation, tenant.id);
  await ui.press("Erase for good");
  await ui.see("Completed Values erased from 2 events");
  await ui.see(HOSTILE);
  expect(await ui.field("Query").inputValue()).toBe("");
  expect(await matches()).toEqual([]);
  await ui.inspect("erasure-done");
});
