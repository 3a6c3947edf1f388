import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { explore, rowsOf, SAMPLES, search } from "./support/activity.ts";
import { createTenant, url } from "./support/console.ts";

it("keeps the script within 150 KB gzipped", async () => {
  const response = await fetch(`${url}/console/assets/console.js`);
  expect(response.headers.get("content-type")).toContain("javascript");
  expect(gzipSync(await response.text()).length).toBeLessThan(150_000);
});

it("completes fields and values, and keeps the query in the address", async () => {
  const { ui } = await explore(SAMPLES);
  await ui.fill("Search", "out");
  await ui.named("option", /^outcome:/).click();
  await ui.named("option", "outcome:failure").click();
  await ui.page.keyboard.type("actor:");
  await ui.named("option", "actor:user2@example.com").waitFor();
  await ui.inspect("activity-completion");
  await ui.named("option", "actor:user1@example.com").click();
  await ui.page.keyboard.press("Enter");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  await ui.page.reload();
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  expect(await ui.field("Search").inputValue()).toBe("outcome:failure actor:user1@example.com");

  // A value that the current search hides is offered too.
  await ui.fill("Search", "ip:");
  await ui.named("option", "ip:203.0.113.10").waitFor();
  await ui.fill("Search", "data.att");
  await ui.named("option", "data.attempts:").click();
  await ui.named("option", "data.attempts:3").waitFor();
});

it("marks the wrong part of a query, and shows the API's warnings", async () => {
  const { ui } = await explore(SAMPLES);
  await search(ui, "password outcom:failure");
  expect(await ui.errorOf("Search")).toContain("outcom");
  expect(await ui.page.locator("mark").textContent()).toBe("outcom");
  expect(await ui.page.getByText("No events match").count()).toBe(0);
  await ui.inspect("activity-error");

  const warned = await explore(SAMPLES, { search: { environment: "prod" } });
  const { warnings } = await warned.tenant.api("GET", "/events?environment=prod");
  await warned.ui.see(warnings[0].message);
  await warned.ui.see("No events match");
  await warned.ui.inspect("activity-empty");
});

it("keeps the API's other filters working in an address, until they are removed", async () => {
  const { ui } = await explore(SAMPLES, {
    search: { q: "pass", min_severity: "high", actor_id: "sample-1" },
  });
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  await ui.press("Remove q = pass");
  await expect.poll(rowsOf(ui)).toHaveLength(2);
  await ui.press("Clear search");
  await ui.see("With single sign-on");
});

it("includes and excludes a facet's value, also beside an OR", async () => {
  const { ui } = await explore(SAMPLES);
  await search(ui, "type:login.success OR type:login.failure");
  await ui.see(/^2 events$/);
  await ui.press("Failure, 1 event");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  await ui.press("Exclude Failure");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("With single sign-on")]);
  await ui.inspect("activity-excluded");
  await ui.press("Failure, excluded");
  await expect.poll(rowsOf(ui)).toHaveLength(2);

  await ui.press("Clear search");
  await ui.page.setViewportSize({ width: 390, height: 800 });
  await ui.press("Facets");
  await ui.press("203.0.113.1, 2 events");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Role"), expect.stringContaining("Wrong")]);
});

it("exports what the query finds, and saves no broken file", async () => {
  const { ui } = await explore(SAMPLES, { search: { query: "actor:sample-1", range: "1h" } });
  for (const [format, lines] of [
    ["CSV", 3],
    ["NDJSON", 2],
  ]) {
    await ui.press("Export");
    const [file] = await Promise.all([ui.page.waitForEvent("download"), ui.press(`Export ${format}`)]);
    expect(file.suggestedFilename()).toMatch(new RegExp(`\\.${format}$`, "i"));
    const content = await text(await file.createReadStream());
    expect(content.trim().split("\n")).toHaveLength(lines);
    expect(content).toContain("Wrong password");
  }
  await ui.page.route(/\/export\?/, (route) => route.fulfill({ body: "{}\nEXPORT INCOMPLETE" }));
  await ui.press("Export");
  await ui.press("Export NDJSON");
  await ui.see("The export broke off");
});

it("has searches built in, and shares saved ones within the tenant", async () => {
  const { ui, tenant } = await explore(SAMPLES);
  await ui.press("Saved searches");
  await ui.press(/^Failed sign-ins/);
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  await search(ui, "ip:203.0.113.10");
  await ui.press("Saved searches");
  await ui.press("Save this search");
  await ui.fill("Name", "Sample office");
  await ui.press("Save");
  await ui.closed();

  const colleague = await tenant.open("viewer");
  await colleague.press("Saved searches");
  await colleague.press(/^Sample office/);
  await expect.poll(rowsOf(colleague)).toEqual([expect.stringContaining("With single sign-on")]);

  await ui.press("Saved searches");
  await ui.inspect("activity-saved");
  expect(await ui.named("button", "Delete Failed sign-ins").count()).toBe(0);
  await ui.press("Edit Sample office");
  await ui.fill("Query", "outcom:failure");
  await ui.press("Save");
  expect(await ui.errorOf("Query")).toContain("outcom");
  await ui.fill("Query", "outcome:failure");
  await ui.fill("Name", "Sample failures");
  await ui.press("Save");
  await ui.closed();
  await ui.press("Saved searches");
  await ui.press("Delete Sample failures");
  await ui.press("Delete");
  await ui.closed();
  expect((await tenant.api("GET", "/searches")).data.filter(({ built_in }) => !built_in)).toEqual([]);
});

it("follows a long search's cursor, shows how far it is, and can stop", async () => {
  const { ui } = await explore(SAMPLES);
  const held = Promise.withResolvers();
  await ui.page.route(/\/events\?.*query=password/, async (route) => {
    const address = new URL(route.request().url());
    const searched = Number(address.searchParams.get("cursor")) + 250_000;
    if (searched > 500_000) await held.promise;
    const progress = { searched, remaining: 1_000_000 - searched };
    if (progress.remaining > 0)
      return route.fulfill({ json: { data: [], next_cursor: `${searched}`, ...progress } });
    address.searchParams.delete("cursor");
    return route.continue({ url: address.href });
  });
  await search(ui, "password");
  await ui.see("Searching: 500,000 of 1,000,000 events searched");
  await ui.inspect("activity-searching");
  await ui.press("Stop");
  await ui.see("Stopped: 500,000 of 1,000,000");
  expect(await ui.page.getByText("No events match").count()).toBe(0);
  held.resolve();
  await ui.press("Keep searching");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
});

it("shows and pages the rows without waiting for the counts", async () => {
  const { ui } = await explore(Array.from({ length: 70 }, () => ({ event_type: "sample.happened" })));
  await ui.page.route(/\/stats\?/, () => {});
  await search(ui, "type:sample.*");
  await ui.see("Counting…");
  await expect.poll(rowsOf(ui)).toHaveLength(50);
  await ui.press("Show more");
  await expect.poll(rowsOf(ui)).toHaveLength(70);
});

it("works with the keyboard alone", async () => {
  const tenant = await createTenant();
  await tenant.api("POST", "/events", { event_type: "sample.happened" });
  const ui = await tenant.open();
  const { keyboard } = ui.page;
  const hasFocus = (target) => target.evaluate((element) => element === document.activeElement);
  const enter = async (role, name) => {
    for (let presses = 0; !(await hasFocus(ui.named(role, name))); presses++) {
      expect(presses, `Tab never reaches ${name}`).toBeLessThan(60);
      await keyboard.press("Tab");
    }
    await keyboard.press("Enter");
  };
  await ui.named("table", "Events").waitFor();
  await keyboard.press("/");
  await keyboard.type("ty");
  for (const option of [/^type:/, /^type:sample.happened/]) {
    await ui.named("option", option).waitFor();
    await keyboard.press("ArrowDown");
    await keyboard.press("Enter");
    if (option.test("type:")) await keyboard.type("sample");
  }
  await keyboard.press("Enter");
  await ui.named("button", "Sample happened, 1 event").and(ui.page.locator("[aria-pressed=true]")).waitFor();
  await enter("button", "Info, 1 event");
  await expect.poll(() => ui.field("Search").inputValue()).toBe("type:sample.happened severity:info");
  await enter("button", "Exclude production");
  await ui.see("No events match");
  expect(await hasFocus(ui.named("button", "Exclude production"))).toBe(true);
  await keyboard.press("Enter");
  await enter("slider", "Events over time");
  await ui.page.waitForURL(/from=.*to=/);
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

it("joins a repeated filter, in the export too", async () => {
  const { ui } = await explore(SAMPLES, { search: "actor_id=sample-1&actor_id=&actor_id=sample-2" });
  await expect.poll(rowsOf(ui)).toHaveLength(3);
  await ui.press("Export");
  const [file] = await Promise.all([ui.page.waitForEvent("download"), ui.press("Export NDJSON")]);
  expect((await text(await file.createReadStream())).trim().split("\n")).toHaveLength(3);
});

it("counts values that differ only in letter case as one", async () => {
  const ids = ["Straße", "Straße", "STRASSE"];
  const { ui } = await explore(ids.map((resource_id) => ({ event_type: "sample.happened", resource_id })));
  await ui.press("Straße, 3 events");
  await expect.poll(rowsOf(ui)).toHaveLength(3);
});

it("saves the chips as terms of the query", async () => {
  const { ui } = await explore(SAMPLES, {
    search: {
      query: "outcome:failure OR outcome:success",
      q: "pass user1@ex",
      event_type: "login.*,sample",
      min_severity: "medium",
      platform: "0",
      actor_id: "sample-1",
    },
  });
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
  await ui.press("Saved searches");
  await ui.press("Save this search");
  expect(await ui.field("Query").inputValue()).toBe(
    '(outcome:failure OR outcome:success) pass "user1@ex*" (type:"login.*" OR type:sample) severity:>=medium platform:false actor_id:sample-1',
  );
  await ui.fill("Name", "Sample chips");
  await ui.press("Save");
  await ui.closed();
  await ui.press("Clear search");
  await ui.see("With single sign-on");
  await ui.press("Saved searches");
  await ui.press(/^Sample chips/);
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("Wrong password")]);
});

it.each([
  ["50 terms", Array(50).fill("platform:false").join(" ")],
  ["2000 characters", "platform:false -actor:".padEnd(2000, "x")],
])("counts a query of %s, and refuses to add to it", async (limit, query) => {
  const { ui, tenant } = await explore(SAMPLES, { search: { query } });
  await ui.press("Failure, 1 event");
  await ui.see(`A query can have ${limit}`);
  expect(await ui.field("Search").inputValue()).toBe(query);

  // An event that arrives between reading the head and counting is counted once.
  await ui.page.route(
    /\/stats\?/,
    async (route) => {
      await tenant.api("POST", "/events", SAMPLES[0]);
      await route.continue();
    },
    { times: 1 },
  );
  await search(ui, query);
  await ui.see(/^4 events$/);
  await tenant.api("POST", "/events", SAMPLES[1]);
  await ui.press("Live");
  await ui.see(/^5 events$/);
});
