import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** CHROMIUM_PATH, else the first on PATH, else Playwright's own. */
export function findChromium() {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const given = process.env.CHROMIUM_PATH;
  const found = (given ? [given] : [...onPath, chromium.executablePath()]).find(existsSync);
  if (found) return found;
  throw new Error(
    given
      ? `CHROMIUM_PATH names no file: ${given}`
      : "No Chromium found. Install it, set CHROMIUM_PATH, or run: npx playwright-core install chromium",
  );
}

// .ci/run asks this way whether it has to install one.
if (import.meta.main) {
  try {
    console.log(findChromium());
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
