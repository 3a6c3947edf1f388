import { afterAll, expect, it } from "vitest";
import { cleanUp, sharedService } from "../support/node/service.ts";

afterAll(cleanUp);

it("tells a real client twice that an export broke: by its last line and by aborting", async () => {
  const { api, url, adminToken } = sharedService();
  await api("POST", "/v1/tenants", { id: "sample", name: "Sample tenant" });
  // More than the buffers between the Worker and this client hold.
  const events = Array(20).fill({ event_type: "a", user_agent: "x".repeat(240_000) });
  for (let n = 0; n < 12; n++) await api("POST", "/v1/tenants/sample/events", events);
  const response = await fetch(`${url}/v1/tenants/sample/export`, {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  await api("DELETE", "/v1/tenants/sample");

  let tail = "";
  const download = async () => {
    for await (const chunk of response.body) tail = (tail + Buffer.from(chunk)).slice(-100);
  };
  await expect(download()).rejects.toThrow();
  expect(tail).toContain("\nEXPORT INCOMPLETE");
});
