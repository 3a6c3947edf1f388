import { expect, it } from "vitest";
import { explore, rowsOf, SAMPLES } from "./support/activity.ts";

const HOUR_MS = 3_600_000;
const OWN = { query: "platform:false" };

const at = (occurred_at, description = "Sample") => ({
  event_type: "sample.happened",
  occurred_at,
  description,
});
const chartOf = (ui) => ui.named("slider", "Events over time");

/** What the chart reads out for each bar that has events, newest first. */
async function barsOf(ui) {
  const chart = chartOf(ui);
  await chart.press("End");
  const bars = [];
  for (let index = Number(await chart.getAttribute("aria-valuemax")); index >= 0; index--) {
    bars.push(await chart.getAttribute("aria-valuetext"));
    await ui.page.keyboard.press("ArrowLeft");
  }
  return bars.filter((bar) => !bar.endsWith(": 0 events"));
}

it("offers recent ranges", async () => {
  const ago = (hours) => at(Date.now() - hours * HOUR_MS);
  const { ui } = await explore([ago(1000), ago(100), ago(5), ago(0.5), at("9999-01-01T00:00:00Z")], {
    search: OWN,
  });
  for (const [range, events] of [
    ["Last hour", 1],
    ["Last 24 hours", 2],
    ["Last 30 days", 3],
    ["All time", 5],
  ]) {
    await ui.press(/^Time range/);
    await ui.press(range);
    await expect.poll(rowsOf(ui)).toHaveLength(events);
  }
});

it("takes and shows times of day in the viewer's zone, or in UTC", async () => {
  const { ui } = await explore(
    [at("2025-03-01T09:30:00Z"), at("2025-03-01T14:30:30Z"), at("2025-03-01T14:31:00Z")],
    {
      search: OWN,
      timezoneId: "America/New_York",
    },
  );
  await ui.press(/^Time range/);
  await ui.fill("From", "2025-03-01T09:00");
  await ui.fill("To", "2025-03-01T08:00");
  await ui.press("Apply");
  expect(await ui.errorOf("To")).toContain("earlier than the start");
  await ui.inspect("activity-range");
  await ui.fill("To", "2025-03-01T09:30");
  await ui.press("Apply");
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("09:30:30")]);
  await ui.press("Time range: Mar 1 2025, 09:00 – 09:30");
  await ui.choose("Time zone", "UTC");
  await ui.page.reload();
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("14:30:30")]);
});

it("draws the viewer's own days, also when the clocks change", async () => {
  const times = [
    "2025-03-09T04:30:00Z",
    "2025-03-09T05:30:00Z",
    "2025-03-10T03:30:00Z",
    "2025-03-10T04:30:00Z",
  ];
  const { ui } = await explore(
    times.map((time) => at(time)),
    {
      search: { from: "2025-02-01", to: "2025-04-15" },
      timezoneId: "America/New_York",
    },
  );
  expect(await barsOf(ui)).toEqual(["Mar 10 2025: 1 event", "Mar 9 2025: 2 events", "Mar 8 2025: 1 event"]);
});

it("zooms to what is dragged across, and goes back", async () => {
  const events = ["03", "11", "13", "21"].map((hour) => at(`2025-03-01T${hour}:00:00Z`));
  const { ui } = await explore(events, { search: { from: "2025-03-01", to: "2025-03-01" } });
  const { x, y, width } = await chartOf(ui).boundingBox();
  await ui.page.mouse.move(x + 0.7 * width, y + 20);
  await ui.page.mouse.down();
  await ui.page.mouse.move(x + 0.3 * width, y + 20, { steps: 4 });
  await ui.page.mouse.up();
  await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining("13:00"), expect.stringContaining("11:00")]);
  await ui.page.goBack();
  await expect.poll(rowsOf(ui)).toHaveLength(4);
});

it("draws the real events when some dates are stray, and leads to the strays", async () => {
  const real = ["01", "05", "09"].map((day) => at(`2025-03-${day}T12:00:00Z`));
  const strays = [at("0001-01-01T00:00:00Z", "Unset time"), at("9999-12-31T23:59:59Z", "End of time")];
  const { ui } = await explore([...real, ...strays], { search: OWN });
  expect(await barsOf(ui)).toEqual(
    ["9", "5", "1"].map((day) => expect.stringMatching(`^Mar ${day} 2025.*: 1 event`)),
  );
  await ui.inspect("activity-strays");
  for (const [side, description] of [
    ["earlier", "Unset time"],
    ["later", "End of time"],
  ]) {
    await ui.press(`1 event dated much ${side}`);
    await expect.poll(rowsOf(ui)).toEqual([expect.stringContaining(description)]);
    await ui.see(/^1 event$/);
    expect(await barsOf(ui)).toHaveLength(1);
    await ui.page.goBack();
  }
});

it("tails the rows, the counts and the chart, without going through the log again", async () => {
  const { ui, tenant } = await explore(SAMPLES, { search: { query: "outcome:failure", range: "1h" } });
  await ui.see(/^1 event$/);
  const earlier = ui.requests.length;
  await ui.press("Live");
  await tenant.api("POST", "/events", [SAMPLES[1], { ...SAMPLES[0], description: "Another bad password" }]);
  await expect
    .poll(rowsOf(ui))
    .toEqual([expect.stringContaining("Another"), expect.stringContaining("Wrong")]);
  await ui.named("button", "Failure, 2 events").waitFor();
  const drawn = (await barsOf(ui)).map((bar) => Number(/(\d+) events?$/.exec(bar)[1]));
  expect(drawn.reduce((sum, count) => sum + count)).toBe(2);
  const searches = ui.requests.slice(earlier).filter((request) => request.url().includes("query="));
  expect(searches.filter((request) => !request.url().includes("after_sequence="))).toEqual([]);

  const burst = Array.from({ length: 300 }, (_, n) => ({ ...SAMPLES[0], description: `Burst ${n}.` }));
  await tenant.api("POST", "/events", burst);
  await ui.see(/^302 events$/);
  await ui.see("Burst 299.");
});

it("takes any recent range from the address, and says when it cannot be read", async () => {
  const events = [3, 1.5].map((hours) => at(Date.now() - hours * HOUR_MS));
  const { ui } = await explore(events, { search: { ...OWN, range: "2h" } });
  await ui.named("button", "Time range: Last 2 hours").waitFor();
  await expect.poll(rowsOf(ui)).toHaveLength(1);
  await ui.page.goto(ui.page.url().replace("range=2h", "range=2w"));
  await ui.see("The range “2w” cannot be read");
  await expect.poll(rowsOf(ui)).toHaveLength(2);
});

it("keeps a typed time when the zone changes, and converts the other", async () => {
  const { ui } = await explore([], {
    search: { from: "2025-03-01T12:00:00Z", to: "2025-03-01T18:00:00Z" },
    timezoneId: "America/New_York",
  });
  await ui.press(/^Time range/);
  await ui.fill("From", "2025-03-01T09:00");
  await ui.choose("Time zone", "UTC");
  await expect.poll(() => ui.field("To").inputValue()).toBe("2025-03-01T18:00");
  await ui.press("Apply");
  await ui.named("button", "Time range: Mar 1 2025, 09:00 – 18:00").waitFor();
});

it("leaves an unedited range where it is in the hour that a clock repeats", async () => {
  const range = { from: "2025-11-02T06:10:00.000Z", to: "2025-11-02T06:40:30.000Z" };
  const { ui } = await explore([], { search: range, timezoneId: "America/New_York" });
  await ui.press(/^Time range/);
  await ui.press("Apply");
  await ui.named("button", "Apply").waitFor({ state: "hidden" });
  expect(Object.fromEntries(new URL(ui.page.url()).searchParams)).toEqual(range);
});

it("keeps the focus on the chart when it zooms, or on the results when nothing is left", async () => {
  const events = [at("2025-03-01T00:00:00Z"), at("2025-03-01T12:00:00Z")];
  const { ui } = await explore(events, { search: { from: "2025-03-01", to: "2025-03-01" } });
  const focused = () => ui.page.evaluate(() => document.activeElement.ariaLabel);
  await chartOf(ui).press("Home");
  await ui.page.keyboard.press("Enter");
  await ui.see("Events per minute");
  await expect.poll(focused).toBe("Events over time");
  await ui.page.keyboard.press("End");
  await ui.page.keyboard.press("Enter");
  await ui.see("No events match");
  expect(await focused()).toBe("Results");
});
