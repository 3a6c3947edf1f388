import { Anchors } from "../../verify/anchors.ts";
import { type Report, Unreadable } from "../../verify/report.ts";
import { type SignatureCheck, signatureCheck } from "../../verify/signatures.ts";
import { Verifier } from "../../verify/verifier.ts";
import { readPieces } from "./read.ts";

export interface Evidence {
  jwks?: string;
  checkpoint?: string[];
  proof?: string;
}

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

export async function verifyFiles(
  paths: string[],
  { jwks, checkpoint = [], proof }: Evidence,
): Promise<Report> {
  let check: SignatureCheck | undefined;
  if (jwks !== undefined) {
    await eachDocument(jwks, async (value) => {
      check = await signatureCheck(value);
    });
  }
  const anchors = new Anchors(check);
  for (const path of checkpoint) await eachDocument(path, (value) => anchors.addCheckpoint(value));
  if (proof !== undefined) await eachDocument(proof, (value) => anchors.addProofPage(value));
  anchors.endProof();

  const verifier = new Verifier(anchors);
  for (const path of paths) {
    await reading(path, async () => {
      for await (const pieces of readPieces(path))
        for (const piece of pieces) verifier.add(piece, nameOf(path));
    });
  }
  return verifier.finish();
}
