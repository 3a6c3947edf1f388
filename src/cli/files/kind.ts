import { isRecord } from "../../lib/json.ts";
import { checkpointSchema, proofSchema } from "../../verify/proof-schema.ts";
import type { Piece } from "../../verify/split.ts";

export type Kind = "key" | "checkpoint" | "proof" | "events";

export async function firstPiece(file: AsyncIterable<Piece[]>): Promise<Piece | undefined> {
  for await (const [piece] of file) if (piece) return piece;
  return undefined;
}

/** What a file holds, going by its first record, since people rename files. */
export function kindOf(first: Piece | undefined): Kind {
  const value = first?.kind === "record" ? first.value : undefined;
  if (proofSchema.safeParse(value).success) return "proof";
  if (!isRecord(value) || "previous_hash" in value) return "events";
  if (Array.isArray(value.keys) || "kty" in value) return "key";
  return checkpointSchema.safeParse(value).success ? "checkpoint" : "events";
}
