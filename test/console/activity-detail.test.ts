import { expect, it } from "vitest";
import { explore, rowsOf, SAMPLES, search } from "./support/activity.ts";
import { createTenant, HOSTILE, startReceiver } from "./support/console.ts";

it("says in a row who did what to whom, with the change, the outcome and the address", async () => {
  const { ui } = await explore(SAMPLES, { search: { query: "type:ROLE_CHANGED" } });
  await expect
    .poll(rowsOf(ui))
    .toEqual([
      expect.stringMatching(/Sample User 1.*Role changed.*viewer → admin.*sample-2.*Success.*203.0.113.1/s),
    ]);
});

it("shows only what differs between before and after, with exact numbers", async () => {
  const before = { plan: "team", limit: JSON.rawJSON("9007199254740993"), seats: 5 };
  const after = { plan: "team", limit: JSON.rawJSON("9007199254740995"), region: "eu" };
  const { ui } = await explore([{ event_type: "sample.updated", data: { before, after } }]);
  await ui.press("Sample updated");
  await expect
    .poll(() => ui.named("list", "Changes").getByRole("listitem").allInnerTexts())
    .toEqual(["limit 9007199254740993 → 9007199254740995", "seats 5 → none", "region none → eu"]);
  await ui.inspect("event-change");
});

it("includes and excludes any value of an event, however it is spelled", async () => {
  const data = {
    "odd key.": 'a "b" (c) * \\',
    items: [{ name: "OR" }],
    large: JSON.rawJSON("9007199254740993"),
    negative: -1.5,
    long: "x y".repeat(1000),
    on: true,
    empty: "",
    unset: null,
  };
  const { ui } = await explore([
    {
      event_type: "sample.other",
      data: { "odd key.": 'a "b" (c) x \\', large: JSON.rawJSON("9007199254740992") },
    },
    { event_type: "sample.wanted", ip_address: "unknown host", user_agent: "Sample/1.0 (test)", data },
  ]);
  const names = [
    "odd key.",
    "items[0].name",
    "large",
    "negative",
    "long",
    "on",
    "empty",
    "unset",
    "Address",
    "User agent",
    "Id",
  ];
  for (const name of names) {
    await search(ui, "type:sample.*");
    await expect.poll(rowsOf(ui)).toHaveLength(2);
    await ui.press("Sample wanted");
    await ui.press(`Include this ${name}`);
    await expect.poll(rowsOf(ui), { message: name }).toEqual([expect.stringContaining("Sample wanted")]);
  }
  await search(ui, "type:sample.*");
  await expect.poll(rowsOf(ui)).toHaveLength(2);
  await ui.press("Sample wanted");
  await ui.press("Exclude this large");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Sample other")]);
});

it("opens an event from its link, and leads to what happened around it", async () => {
  const at = (time, fields) => ({
    event_type: "sample.happened",
    occurred_at: `2026-03-01T${time}:00Z`,
    ...fields,
  });
  const same = { actor_id: "sample-1", resource_id: "sample-doc", ip_address: "2001:db8::1" };
  const { ui } = await explore(
    [
      at("03:00", { ...same, description: "Long before" }),
      at("09:10", { actor_id: same.actor_id, description: "By the actor" }),
      at("09:20", { resource_id: same.resource_id, description: "On the resource" }),
      at("09:40", { ip_address: "2001:DB8:0::1", description: "From the address" }),
      at("09:30", { ...same, id: "sample-event", description: "Linked" }),
    ],
    { search: { event: "sample-event" } },
  );
  await ui.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await ui.press("Copy link: this event");
  await ui.see("Copied");
  const link = await ui.page.evaluate(() => navigator.clipboard.readText());
  for (const [name, other] of [
    ["Same actor", "By the actor"],
    ["Same resource", "On the resource"],
    ["Same address", "From the address"],
  ]) {
    await ui.page.goto(link);
    await ui.follow(name);
    await expect
      .poll(rowsOf(ui))
      .toEqual([expect.stringContaining("Linked"), expect.stringContaining(other)]);
  }
});

it("tells a platform event from an application's event that imitates it", async () => {
  const { ui, tenant } = await explore([]);
  const [{ event_type, description, actor_label }] = (await tenant.api("GET", "/events?limit=1")).data;
  await tenant.api("POST", "/events", { event_type, description, actor_label, source: "system" });
  await search(ui, `type:${event_type}`);
  await expect
    .poll(rowsOf(ui))
    .toEqual([expect.not.stringContaining("Platform"), expect.stringContaining("Platform")]);
  await ui.press("Platform events, 1 event");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Platform")]);
  await ui.page.locator("tbody tr").click();
  await ui.see("Recorded by Auditwire itself");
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

it("excludes a long value whole, and offers no minus when it does not fit", async () => {
  const start = "x".repeat(300);
  const { ui } = await explore(
    [
      { event_type: "sample.other", data: { long: `${start}a` } },
      { event_type: "sample.wanted", data: { long: `${start}b`, huge: start.repeat(10) } },
    ],
    { search: { query: "type:sample.*" } },
  );
  await ui.press("Sample wanted");
  await ui.named("button", "Include this huge").waitFor();
  expect(await ui.named("button", "Exclude this huge").count()).toBe(0);
  await ui.press("Exclude this long");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Sample other")]);
});

it("finds a value with a line break or half a surrogate pair, also once the bar is edited", async () => {
  const { ui } = await explore([{ event_type: "sample.wanted", data: { odd: "a\r\nb\ud800c 🙂" } }]);
  await ui.press("Sample wanted");
  await ui.press("Include this odd");
  await expect.poll(() => ui.field("Search").inputValue()).toBe('data.odd:"a*b*c 🙂"');
  await search(ui, `${await ui.field("Search").inputValue()} platform:false`);
  await ui.see(/^1 event$/);
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Sample wanted")]);
});

it("tells resources of different types apart", async () => {
  const on = (resource_type) => ({ event_type: `sample.${resource_type}`, resource_type, resource_id: "7" });
  const { ui } = await explore([on("invoice"), on("order")]);
  await ui.press("Sample order");
  await ui.follow("Same resource");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Sample order")]);
});
