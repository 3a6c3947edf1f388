import { exec } from "node:child_process";
import { promisify } from "node:util";
import { build } from "esbuild";

/** Bundles the Worker in memory, resolving packages and text files as `wrangler deploy` does. */
export async function bundleWorker(main: string, define: Record<string, string>): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [main],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "node:*"],
    loader: { ".html": "text", ".sql": "text", ".txt": "text" },
    define,
    keepNames: true,
    logLevel: "silent",
  });
  return outputFiles.map((file) => file.text).join("");
}

/** Runs wrangler.toml's own build step, which makes the console. */
export async function runBuildCommand(command: string | undefined, cwd: string): Promise<void> {
  if (command) await promisify(exec)(command, { cwd });
}
