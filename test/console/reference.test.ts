import { join } from "node:path";
import { expect, test } from "vitest";
import { createTenant, openConsole, operator, url } from "./support/console.ts";

// openConsole fails a test on a page error, a policy violation or a request to another origin.

test("a reader enters a token, sends the example and sees the real answer", async () => {
  const tenant = await createTenant();
  const { token } = await tenant.api("POST", "/keys", { name: "Sample key", role: "writer" });
  const { page, press } = await openConsole(`${url}/docs#/Events/recordEvents`);
  const route = page.locator("#operations-Events-recordEvents");
  const answer = route.locator(".live-responses-table tbody");
  const execute = () => route.getByRole("button", { name: "Execute" }).click();

  await route.getByPlaceholder("tenant_id").fill(tenant.id);
  await execute();
  await expect.poll(() => answer.innerText()).toMatch(/^401/);

  await press("Authorize");
  await page.locator(".modal-ux input").fill(token);
  await press("Apply credentials");
  await press("Close");
  await execute();
  await expect.poll(() => answer.innerText()).toMatch(/^201/);

  const { data } = await tenant.api("GET", "/events?event_type=sample.login");
  expect(data).toMatchObject([{ actor_email: "user1@example.com" }]);
  expect(await answer.innerText()).toContain(data[0].id);
  expect(
    await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, document.cookie])),
  ).not.toContain(token);
  if (process.env.SCREENSHOT_DIR)
    await route.screenshot({ path: join(process.env.SCREENSHOT_DIR, "reference.png") });
});

test("it lists every operation", async () => {
  const { paths } = await operator("GET", "/openapi.json");
  const { page } = await openConsole(`${url}/docs`);
  await expect
    .poll(() => page.locator(".opblock").count())
    .toBe(Object.values(paths).flatMap(Object.values).length);
  if (process.env.SCREENSHOT_DIR)
    await page.screenshot({ path: join(process.env.SCREENSHOT_DIR, "reference-list.png") });
});

test("each body starts as its route's example", async () => {
  const { paths, components } = await operator("GET", "/openapi.json");
  const withBody = Object.values(paths)
    .flatMap(Object.values)
    .filter(({ requestBody }) => requestBody);
  expect(withBody).not.toEqual([]);
  const { page } = await openConsole(`${url}/docs`);
  for (const { operationId, requestBody } of withBody) {
    const { schema } = requestBody.content["application/json"];
    const { examples } = schema.$ref ? components.schemas[schema.$ref.split("/").at(-1)] : schema;
    const route = page.locator(`.opblock[id$="-${operationId}"]`);
    const toggle = () => route.locator(".opblock-summary-control").click();
    await toggle();
    const shown = async () => JSON.parse(await route.locator("textarea").inputValue());
    await expect.poll(shown, { message: operationId }).toEqual(examples[0]);
    await toggle();
  }
});
