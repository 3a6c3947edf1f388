import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, it } from "vitest";
import { cleanUp, ROOT, tempDir } from "../support/node/service.ts";

afterEach(cleanUp);

const LOCKED = {
  "": {},
  "node_modules/a": { version: "2.0.0" },
  "node_modules/other-platform": { version: "1.0.0", optional: true },
};

/** Runs the script in a sample project, with an `npm` that prints its arguments and fails. */
function runWith(installed) {
  const dir = tempDir();
  cpSync(join(ROOT, "scripts/install-missing.js"), join(dir, "scripts/install-missing.js"));
  writeFileSync(join(dir, "package.json"), '{"type":"module"}');
  writeFileSync(join(dir, "package-lock.json"), JSON.stringify({ packages: LOCKED }));
  writeFileSync(join(dir, "npm"), '#!/bin/sh\necho "ran npm $*"\nexit 7\n', { mode: 0o755 });
  if (installed) {
    mkdirSync(join(dir, "node_modules/a"), { recursive: true });
    writeFileSync(join(dir, "node_modules/.package-lock.json"), JSON.stringify({ packages: installed }));
  }
  return spawnSync(process.execPath, [join(dir, "scripts/install-missing.js")], {
    env: { PATH: dir },
    encoding: "utf8",
  });
}

it("installs nothing when node_modules matches the lockfile", () => {
  expect(runWith({ "node_modules/a": { version: "2.0.0" } })).toMatchObject({ status: 0, stdout: "" });
});

it.each([
  ["nothing is installed", null],
  ["a package is missing", {}],
  ["a package is out of date", { "node_modules/a": { version: "1.0.0" } }],
])("runs npm ci, and fails if it does, when %s", (_, installed) => {
  expect(runWith(installed)).toMatchObject({
    status: 7,
    stdout: expect.stringContaining("ran npm ci --include=dev"),
  });
});
