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
