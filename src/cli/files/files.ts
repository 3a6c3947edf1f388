import { statSync } from "node:fs";
import { Anchors } from "../../verify/anchors.ts";
import { type Report, Unreadable } from "../../verify/report.ts";
import { type SignatureCheck, signatureCheck } from "../../verify/signatures.ts";
import { Verifier } from "../../verify/verifier.ts";
import { filesUnder } from "./folder.ts";
import { firstPiece, type Kind, kindOf } from "./kind.ts";
import { readPieces } from "./read.ts";

export interface Evidence {
  jwks?: string;
  checkpoint?: string[];
  proof?: string;
}

const KEY_BESIDE =
  "The key was found beside the files, and whoever could rewrite them could replace it. Give --jwks with one obtained elsewhere.";
const CHECKPOINTS_BESIDE =
  "Not checked: whether the newest files were removed along with their checkpoints. Give --checkpoint with one kept elsewhere.";

function nameOf(path: string): string {
  return path === "-" ? "standard input" : path;
}

async function reading(path: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (cause) {
    throw new Unreadable(`Cannot read ${nameOf(path)}. ${(cause as Error).message}`, { cause });
  }
}

/** An empty file of evidence is refused, because it would quietly weaken the check. */
function eachDocument(path: string, use: (value: unknown) => Promise<void>): Promise<void> {
  return reading(path, async () => {
    let documents = 0;
    for await (const pieces of readPieces(path)) {
      for (const piece of pieces) {
        documents++;
        await use(piece.kind === "record" ? piece.value : undefined);
      }
    }
    if (documents === 0) throw new Unreadable("It is empty");
  });
}

/** A folder, such as a log's in the archive, can hold its own evidence. */
async function sortOut(paths: string[]): Promise<Record<Kind, string[]>> {
  const found: Record<Kind, string[]> = { key: [], checkpoint: [], events: [] };
  for (const path of paths) {
    if (path === "-" || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) found.events.push(path);
    else
      for (const file of await filesUnder(path))
        await reading(file, async () => {
          found[kindOf(await firstPiece(readPieces(file)))].push(file);
        });
  }
  return found;
}

async function checkWith(keyFiles: string[]): Promise<SignatureCheck | undefined> {
  const checks: SignatureCheck[] = [];
  for (const path of keyFiles) {
    await eachDocument(path, async (value) => {
      checks.push(await signatureCheck(value));
    });
  }
  if (checks.length === 0) return undefined;
  return async (signed) => (await Promise.all(checks.map((check) => check(signed)))).includes(true);
}

export async function verifyFiles(
  paths: string[],
  { jwks, checkpoint = [], proof }: Evidence,
): Promise<Report> {
  const found = await sortOut(paths);
  const anchors = new Anchors(await checkWith(jwks === undefined ? found.key : [jwks]));
  for (const path of [...checkpoint, ...found.checkpoint])
    await eachDocument(path, (value) => anchors.addCheckpoint(value));
  if (proof !== undefined) await eachDocument(proof, (value) => anchors.addProofPage(value));
  anchors.endProof();

  const verifier = new Verifier(anchors);
  for (const path of found.events) {
    await reading(path, async () => {
      for await (const pieces of readPieces(path))
        for (const piece of pieces) verifier.add(piece, nameOf(path));
    });
  }
  const report = verifier.finish();
  if (report.verdict !== "verified") return report;
  if (jwks === undefined) report.notes.push(KEY_BESIDE);
  if (checkpoint.length === 0 && proof === undefined) report.notes.push(CHECKPOINTS_BESIDE);
  return report;
}
