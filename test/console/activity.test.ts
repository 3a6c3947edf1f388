import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { createTenant, HOSTILE, startReceiver } from "./support/console.ts";

const EVENTS = [
  { event_type: "login.failure", severity: "high", actor_id: "sample-1", description: "Wrong password" },
  { event_type: "login.success", actor_id: "sample-2", description: "Signed in" },
];

it("keeps filters in the address, tails them and exports them", async () => {
  const tenant = await createTenant();
  await tenant.api("POST", "/events", EVENTS);
  const ui = await tenant.open();
  const rows = () => ui.page.locator("tbody tr").allInnerTexts();
  await ui.see("Signed in");
  await ui.fill("Search", "password");
  await ui.page.waitForURL(/q=password/);
  await ui.choose("Severity", "High and above");
  await ui.page.waitForURL(/min_severity=high/);
  await ui.page.reload();
  await expect.poll(rows).toEqual([expect.stringContaining("Wrong password")]);
  expect(await ui.field("Search").inputValue()).toBe("password");

  await ui.press("Live");
  await tenant.api("POST", "/events", [EVENTS[1], { ...EVENTS[0], description: "Another bad password" }]);
  await expect.poll(rows).toEqual([expect.stringContaining("Another"), expect.stringContaining("Wrong")]);

  for (const [format, lines] of [
    ["CSV", 3],
    ["NDJSON", 2],
  ]) {
    const [file] = await Promise.all([ui.page.waitForEvent("download"), ui.press(`Export ${format}`)]);
    expect(file.suggestedFilename()).toMatch(new RegExp(`\\.${format}$`, "i"));
    const content = await text(await file.createReadStream());
    expect(content.trim().split("\n")).toHaveLength(lines);
    expect(content).toContain("Another bad password");
  }

  await ui.page.route(/\/export\?/, (route) => route.fulfill({ body: "{}\nEXPORT INCOMPLETE" }));
  await ui.press("Export NDJSON");
  await ui.see("The export broke off");

  await ui.fill("Actor", "nobody");
  await ui.see("No events match");
  await ui.inspect("activity-empty");
  await ui.press("Clear filters");
  await ui.page.setViewportSize({ width: 390, height: 800 });
  await ui.press("Filters");
  await ui.choose("Environment", "Platform events");
  await ui.see("Portal link created");
  expect((await rows()).join()).not.toContain("Signed in");
});

it("shows an event exactly and as text, with its trace, and verifies the chain", async () => {
  const tenant = await createTenant();
  const receiver = await startReceiver();
  await tenant.api("POST", "/destinations", { name: "Sample SIEM", http: { url: receiver.url } });
  await tenant.api("POST", "/events", {
    event_type: "sample.happened",
    description: HOSTILE,
    actor_label: HOSTILE,
    data: { large: JSON.rawJSON("9007199254740993") },
  });
  const ui = await tenant.open();
  await ui.see(HOSTILE);
  await ui.inspect("activity-hostile");
  await ui.press("Sample happened");
  await ui.see('"large": 9007199254740993');
  await ui.named("list", "Where it went").getByText("Delivered", { exact: true }).waitFor();
  await ui.named("link", "Sample SIEM").waitFor();
  await ui.inspect("event");
  expect(await ui.page.locator("body img, body script").count()).toBe(0);
  await ui.press("Close");

  await ui.press("Verify chain");
  await ui.see("The log is intact");
  await ui.inspect("verify");
  await ui.press("Close");
  await ui.page.route("**/events?limit=1000", async (route) => {
    const body = await (await route.fetch()).text();
    await route.fulfill({ body: body.replace("9007199254740993", "9007199254740992") });
  });
  await ui.press("Verify chain");
  await ui.see("was changed after it was recorded");
});

it("works with the keyboard alone", async () => {
  const tenant = await createTenant();
  await tenant.api("POST", "/events", { event_type: "sample.happened" });
  const ui = await tenant.open();
  const { keyboard } = ui.page;
  const hasFocus = (target) => target.evaluate((element) => element === document.activeElement);
  const enter = async (role, name) => {
    for (let presses = 0; !(await hasFocus(ui.named(role, name))); presses++) {
      expect(presses, `Tab never reaches ${name}`).toBeLessThan(50);
      await keyboard.press("Tab");
    }
    await keyboard.press("Enter");
  };
  await enter("button", "Sample happened");
  await ui.see("Exact record");
  await keyboard.press("Escape");
  await ui.closed();
  expect(await hasFocus(ui.named("button", "Sample happened"))).toBe(true);
  await enter("link", "Settings");
  await expect.poll(() => hasFocus(ui.named("heading", "Settings"))).toBe(true);
  await enter("button", "Add environment");
  await ui.field("Name").waitFor();
  await keyboard.type("staging");
  await keyboard.press("Enter");
  await ui.named("button", "Delete staging").waitFor();
});
