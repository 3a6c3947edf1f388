import { readFile } from "node:fs/promises";
import { expect, it } from "vitest";
import { generateTypes, TYPES_FILE } from "../../scripts/generate-types.js";

it("keeps the client's types equal to the API's schemas", async () => {
  expect(await readFile(TYPES_FILE, "utf8"), "Run `npm run types`").toBe(await generateTypes());
});
