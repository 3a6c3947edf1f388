import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Config } from "./config.ts";
import type { Resource } from "./placement.ts";
import type { Variables } from "./variables.ts";

/** The file that wrangler's launcher runs. Called directly, a signal reaches the process that uploads. */
const WRANGLER = createRequire(import.meta.url).resolve("wrangler");

/** Each of these could change what is uploaded, where it goes, or what wrangler prints and logs. */
const OVERRIDES = {
  CLOUDFLARE_ENV: undefined,
  WRANGLER_CI_OVERRIDE_NAME: undefined,
  WRANGLER_BUILD_CONDITIONS: undefined,
  WRANGLER_BUILD_PLATFORM: undefined,
  WRANGLER_LOG_SANITIZE: "true",
  WRANGLER_LOG: "log",
  WRANGLER_HIDE_BANNER: "true",
  NODE_ENV: "production",
  FORCE_COLOR: "0",
};

const NO_R2 =
  "The archive needs R2, which this account has not enabled. Enable it in Cloudflare's dashboard and deploy again, " +
  "or deploy without --archive.";

interface Run {
  ok: boolean;
  stdout: string;
  stderr: string;
}

/** Runs wrangler in a private, empty folder, where it finds no .env or .dev.vars. */
export class Wrangler implements Disposable {
  readonly #folder = mkdtempSync(join(tmpdir(), "auditwire-deploy-"));
  readonly #config: Config;
  readonly #signal: AbortSignal;

  constructor(config: Config, signal: AbortSignal) {
    this.#config = config;
    this.#signal = signal;
  }

  [Symbol.dispose](): void {
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Null only when Cloudflare answers that there is no such Worker. */
  async secretNames(): Promise<string[] | null> {
    const run = await this.#run(["secret", "list", "--format", "json"], { quiet: true });
    if (!run.ok && run.stderr.includes(`Worker "${this.#config.name}" not found.`)) return null;
    return listIn(run, "the Worker's secrets").map(({ name }) => name);
  }

  async database(): Promise<Resource | undefined> {
    const listed = listIn(await this.#run(["d1", "list", "--json"], { quiet: true }), "the D1 databases");
    const found = this.#config.d1_databases.map((own) =>
      listed.find(({ name }) => name === own.database_name),
    );
    return found.every(Boolean) ? found[0] : undefined;
  }

  async queue(name: string): Promise<Resource | undefined> {
    const { ok, stdout, stderr } = await this.#run(["queues", "info", name], { quiet: true });
    if (ok) return { jurisdiction: /^Jurisdiction: (?!null$)(\S+)/m.exec(stdout)?.[1] };
    if (stderr.includes(`Queue "${name}" does not exist`)) return undefined;
    throw new Error(`Cannot look up the queue ${name}, so nothing was changed.\n${stderr.trim()}`);
  }

  /** The upload would take the refusal of an account without R2 for a missing permission. Any other is left to it. */
  async lacksBucket(name: string): Promise<boolean> {
    const { ok, stdout, stderr } = await this.#run(["r2", "bucket", "list"], { quiet: true });
    if (stderr.includes("[code: 10042]")) throw new Error(NO_R2);
    return ok && !stdout.split(/\s+/).includes(name);
  }

  async create(kind: string[], name: string, flags: string[]): Promise<void> {
    console.error(`Creating ${name} (${kind[0]}) with ${flags.join(" ")}…`);
    // Quiet, because wrangler goes on to advise adding it to a configuration.
    const { ok, stderr } = await this.#run([...kind, "create", name, ...flags], { quiet: true });
    if (!ok) throw new Error(`Cannot create ${name}. Fix this, and deploy again.\n${stderr.trim()}`);
  }

  async migrate(): Promise<void> {
    const { ok } = await this.#run(["d1", "migrations", "apply", "DB", "--remote", "--force"]);
    if (!ok) throw new Error("The migrations failed. Fix what wrangler reports above, and deploy again.");
  }

  /** Returns the addresses that wrangler deployed to. Secrets that are not named are kept. */
  async upload(config: Config, secrets: Variables, dryRun: boolean): Promise<string[]> {
    const file = join(this.#folder, "secrets.json");
    writeFileSync(file, JSON.stringify(secrets), { mode: 0o600 });
    const args = ["deploy", "--secrets-file", file, ...(dryRun ? ["--dry-run"] : [])];
    const { ok } = await this.#run(args, { config }).finally(() => rmSync(file));
    if (!ok) throw new Error("wrangler deploy failed. Fix what it reports above, and deploy again.");
    if (dryRun) return [];
    const records = readFileSync(join(this.#folder, "output.ndjson"), "utf8").trim().split("\n");
    const result = records.map((line) => JSON.parse(line)).findLast(({ type }) => type === "deploy");
    // When wrangler declines to overwrite something, it still exits with 0.
    if (!result?.version_id) throw new Error("wrangler stopped without deploying. Its reason is above.");
    return result.targets ?? [];
  }

  async #run(args: string[], { config = this.#config, quiet = false } = {}): Promise<Run> {
    this.#signal.throwIfAborted();
    const configPath = join(this.#folder, "wrangler.json");
    writeFileSync(configPath, JSON.stringify(config));
    const child = spawn(process.execPath, ["--no-warnings", WRANGLER, ...args, "--config", configPath], {
      cwd: this.#folder,
      env: { ...process.env, ...OVERRIDES, WRANGLER_OUTPUT_FILE_PATH: join(this.#folder, "output.ndjson") },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
        if (!quiet) process.stderr.write(text);
      });
    }
    const stop = (): boolean => child.kill();
    this.#signal.addEventListener("abort", stop);
    const [code] = await once(child, "close");
    this.#signal.removeEventListener("abort", stop);
    this.#signal.throwIfAborted();
    return { ok: code === 0, ...output };
  }
}

/** Anything but a well-formed list stops the deploy. Taken for an empty one, it would replace the secrets. */
function listIn({ ok, stdout, stderr }: Run, what: string): (Resource & { name: string })[] {
  try {
    // A notice, such as the one about a proxy, may come first.
    const items = JSON.parse(stdout.slice(stdout.search(/^\[/m)));
    if (ok && items.every(({ name }: { name: unknown }) => typeof name === "string")) return items;
  } catch {}
  throw new Error(
    `Cannot list ${what}, so nothing was changed. If you are not logged in, run \`npx wrangler login\`.\n${stderr.trim()}`,
  );
}
