import { mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../client/error.ts";
import type { Auditwire } from "../client/index.ts";
import { reportText } from "../verify/print.ts";
import type { Report } from "../verify/report.ts";
import { verifyFiles } from "./files/files.ts";
import { EXIT_FAILED, UsageError } from "./output.ts";
import { proofPages } from "./proof-pages.ts";

const [EVENTS, PROOF, KEY] = ["events.ndjson", "proof.ndjson", "jwks.json"];
const PRIVATE = { mode: 0o600, flush: true };

/** A hidden folder inside the bundle's own, so that the files appear only when all are good. */
function stagingIn(folder: string): string {
  const staging = join(folder, `.${process.pid}.partial`);
  let created: string | undefined;
  try {
    created = mkdirSync(folder, { recursive: true, mode: 0o700 });
    const [other] = readdirSync(folder);
    if (other !== undefined) throw new Error(`it already holds ${other}. Name a new or empty folder.`);
    mkdirSync(staging, { mode: 0o700 });
  } catch (cause) {
    throw new UsageError(`Cannot write a bundle to ${folder}: ${messageOf(cause)}`, { cause });
  }
  process.once("exit", () => {
    rmSync(staging, { recursive: true, force: true });
    if (created && readdirSync(folder).length === 0) rmSync(folder, { recursive: true });
  });
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(EXIT_FAILED));
  return staging;
}

/** `saveEvents` writes the export to a file, and returns where the log ended. */
export async function writeBundle(
  api: Auditwire["api"],
  folder: string,
  { after_sequence, order: _, ...filters }: Record<string, string>,
  saveEvents: (path: string) => Promise<number>,
): Promise<{ last_sequence: number; report: Report }> {
  const staging = stagingIn(folder);
  const last_sequence = await saveEvents(join(staging, EVENTS));
  const after = Number(after_sequence ?? 0);
  if (after >= last_sequence)
    throw new UsageError(
      `The log ends at event ${last_sequence}, so there is nothing after ${after} to prove.`,
    );
  const range = { from_sequence: after > 0 ? after + 1 : undefined, to_sequence: last_sequence };
  async function* lines(): AsyncGenerator<string> {
    for await (const page of proofPages(api, { ...filters, ...range })) yield `${JSON.stringify(page)}\n`;
  }
  await writeFile(join(staging, PROOF), lines(), PRIVATE);
  await writeFile(join(staging, KEY), `${JSON.stringify(await api.getPublicKey({}))}\n`, PRIVATE);

  // Retention or an erasure can come between the export and its proof.
  const report = await verifyFiles([staging], {});
  if (report.verdict !== "verified" || report.vouched.count < report.events.count)
    throw new Error(
      `The bundle does not verify, and was not kept. The log may have been pruned or erased meanwhile: run it again.\n${reportText(report)}`,
    );
  for (const name of [KEY, PROOF, EVENTS]) renameSync(join(staging, name), join(folder, name));
  return { last_sequence, report };
}
