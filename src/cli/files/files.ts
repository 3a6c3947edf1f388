import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { Anchors } from "../../verify/anchors.ts";
import { checkpointSchema } from "../../verify/proof-schema.ts";
import { hidesEvent } from "../../verify/records.ts";
import { type Report, Unreadable } from "../../verify/report.ts";
import { fingerprintsOf, signatureCheck } from "../../verify/signatures.ts";
import { Verifier } from "../../verify/verifier.ts";
import { filesUnder } from "./folder.ts";
import { firstPiece, type Kind, kindOf } from "./kind.ts";
import { readPieces } from "./read.ts";

export interface Evidence {
  jwks?: string | string[];
  checkpoint?: string[];
  proof?: string;
  fromManifest?: number;
}

const KEY_BESIDE =
  "The key was found beside the files, and whoever could rewrite them could replace it. Compare its fingerprint with one obtained elsewhere, or give that key with --jwks.";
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

/** A folder, such as a bundle or a log's in the archive, can hold its own evidence. */
async function sortOut(paths: string[]): Promise<Record<Kind | "litter", string[]>> {
  const found: Record<Kind | "litter", string[]> = {
    key: [],
    checkpoint: [],
    proof: [],
    events: [],
    litter: [],
  };
  for (const path of paths) {
    if (path === "-" || !statSync(path, { throwIfNoEntry: false })?.isDirectory()) found.events.push(path);
    else
      for (const file of await filesUnder(path, (litter) => found.litter.push(litter)))
        await reading(file, async () => {
          found[kindOf(await firstPiece(readPieces(file)))].push(file);
        });
  }
  return found;
}

async function readKeys(paths: string[]): Promise<unknown[]> {
  const sets: unknown[] = [];
  for (const path of paths) {
    await eachDocument(path, async (value) => {
      await signatureCheck(value);
      if (hidesEvent(value)) throw new Unreadable("It holds an event beside its key");
      sets.push((value as { keys?: unknown }).keys ?? value);
    });
  }
  return sets.flat();
}

/** The file holds checkpoints, or is a stream's copy with manifests. */
async function addCheckpoints(anchors: Anchors, path: string): Promise<void> {
  let count = 0;
  await eachDocument(path, async (value) => {
    if (checkpointSchema.safeParse(value).success) {
      count++;
      await anchors.addCheckpoint(value);
    } else count += await anchors.addManifests(value);
  });
  if (count === 0)
    throw new Unreadable(
      `Cannot read ${nameOf(path)}. It is not a checkpoint, nor a stream's copy with manifests. Save the answer of GET /v1/tenants/{id}/checkpoint`,
    );
}

export async function verifyFiles(
  paths: string[],
  { jwks, checkpoint = [], proof, fromManifest }: Evidence,
): Promise<Report> {
  const found = await sortOut(paths);
  // Read even if they are not to be trusted, so that no event can hide in a file that starts with a key.
  const keysBeside = await readKeys(found.key);
  const keys = jwks === undefined ? keysBeside : await readKeys([jwks].flat());
  const anchors = new Anchors(keys.length > 0 ? await signatureCheck({ keys }) : undefined);
  for (const path of checkpoint) await addCheckpoints(anchors, path);
  for (const path of found.checkpoint)
    await eachDocument(path, (value) => anchors.addCheckpoint(value, false));
  for (const path of proof === undefined ? found.proof : [proof])
    await eachDocument(path, (value) => anchors.addProofPage(value));
  anchors.endProof();
  const otherProofs = found.proof.filter((path) => proof !== undefined && resolve(path) !== resolve(proof));
  for (const path of [...found.litter, ...otherProofs]) anchors.unchecked.add(`the file ${basename(path)}`);

  const verifier = new Verifier(anchors, fromManifest);
  for (const path of found.events) {
    await reading(path, async () => {
      for await (const pieces of readPieces(path))
        for (const piece of pieces) verifier.add(piece, nameOf(path));
    });
  }
  const report = await verifier.finish();
  report.key_fingerprints = [...new Set(await fingerprintsOf({ keys }))];
  if (report.verdict !== "verified") return report;
  if (jwks === undefined) report.notes.push(KEY_BESIDE);
  if (checkpoint.length === 0 && !anchors.proof && found.checkpoint.length > 0)
    report.notes.push(CHECKPOINTS_BESIDE);
  return report;
}
