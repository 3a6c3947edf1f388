// Runs before anything is installed, on whatever Node the host has: plain JavaScript, no dependencies.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function readPackages(lockfile) {
  return JSON.parse(readFileSync(join(root, lockfile), "utf8")).packages;
}

function isInstalled() {
  // npm writes this record last, so an interrupted install has none.
  const record = "node_modules/.package-lock.json";
  if (!existsSync(join(root, record))) return false;
  const installed = readPackages(record);
  return Object.entries(readPackages("package-lock.json")).every(([path, wanted]) => {
    if (path === "") return true;
    // Most optional packages are binaries for other platforms.
    if (!(path in installed)) return wanted.optional === true;
    return installed[path].version === wanted.version && existsSync(join(root, path));
  });
}

if (!isInstalled()) {
  console.log("Installing dependencies with npm ci…");
  // Errors only: npm warns about every tool that is too new for the host's Node, though they all
  // run on the Node that this installs. The shell is how Windows finds npm.cmd.
  const { status } = spawnSync(
    "npm ci --include=dev --include=optional --no-audit --no-fund --loglevel=error",
    {
      cwd: root,
      stdio: "inherit",
      shell: true,
    },
  );
  process.exitCode = status ?? 1;
}
