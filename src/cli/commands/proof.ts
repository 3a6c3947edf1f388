import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { isRecord, tryParse } from "../../lib/json.ts";
import { type Proof, proofSchema } from "../../proof/schema.ts";
import { printable } from "../../verify/print.ts";

const PAGE_TIMEOUT_MS = 60_000;
const MAX_ATTEMPTS = 4;
const RETRY_STEP_MS = 1000;

/** The query parameters of the proof route that become options. */
const PROOF_PARAMETERS = [
  "from_sequence",
  "to_sequence",
  "from",
  "to",
  "q",
  "min_severity",
  "event_type",
  "category",
  "environment",
  "source",
  "outcome",
  "actor_id",
  "actor_email",
  "resource_type",
  "resource_id",
  "project_id",
  "platform",
  "limit",
];

type Options = Record<"url" | "tenant" | "token", string> & Record<string, string | undefined>;

export function addProofCommand(program: Command): void {
  const required = (flags: string, description: string, variable: string): Option =>
    new Option(flags, description).env(variable).makeOptionMandatory();
  const command = program
    .command("proof")
    .description("write every page of a proof to standard output, for `auditwire verify --proof`")
    .addOption(required("--url <url>", "where Auditwire runs", "AUDITWIRE_URL"))
    .addOption(required("--tenant <id>", "the tenant", "AUDITWIRE_TENANT"))
    .addOption(required("--token <token>", "a key that can view the audit log", "AUDITWIRE_TOKEN"));
  const parameters = new Map([
    ["destination_id", new Option("--destination <id>", "the destination whose copy is to be checked")],
    ...PROOF_PARAMETERS.map(
      (name) => [name, new Option(`--${name.replaceAll("_", "-")} <value>`, `the API's ${name}`)] as const,
    ),
  ]);
  for (const option of parameters.values()) command.addOption(option);
  command.action((options: Options) => {
    const url = proofUrl(options);
    for (const [name, option] of parameters) {
      const value = options[option.attributeName()];
      if (value !== undefined) url.searchParams.set(name, value);
    }
    return saveProof(url, options.token.trim());
  });
}

function proofUrl({ url, tenant }: Options): URL {
  const parsed = URL.parse(
    `${url.trim().replace(/\/+$/, "")}/v1/tenants/${encodeURIComponent(tenant)}/proof`,
  );
  if (parsed && /^https?:$/.test(parsed.protocol) && !parsed.username && !parsed.password) return parsed;
  throw new Error("--url must be an address such as https://audit.example.com, with no credentials in it.");
}

async function fetchPage(url: URL, token: string, attempt = 1): Promise<Proof> {
  const response = await fetch(url, {
    headers: { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(PAGE_TIMEOUT_MS),
  }).catch((error: Error) => {
    throw new Error(`Cannot reach ${url.origin}: ${((error.cause ?? error) as Error).message}`);
  });
  const body = tryParse(await response.text());
  if (response.ok && proofSchema.safeParse(body).success) return body as Proof;
  if ((response.status === 429 || response.status >= 500) && attempt < MAX_ATTEMPTS) {
    await sleep(attempt * RETRY_STEP_MS);
    return fetchPage(url, token, attempt + 1);
  }
  const detail = isRecord(body) && typeof body.detail === "string" ? body.detail : "It is not a proof";
  throw new Error(`${url.origin} answered ${response.status}. ${printable(detail)}`);
}

async function saveProof(url: URL, token: string): Promise<void> {
  // `fetch` would quote a token that it cannot send.
  if (!/^[ -~]+$/.test(token)) throw new Error("The token is empty, or has characters that no token has.");
  for (let cursor: string | null = ""; cursor !== null; ) {
    url.searchParams.set("cursor", cursor);
    const page = await fetchPage(url, token);
    if (!process.stdout.write(`${printable(JSON.stringify(page))}\n`)) await once(process.stdout, "drain");
    cursor = page.next_cursor;
  }
}
