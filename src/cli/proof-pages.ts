import type { Auditwire } from "../client/index.ts";
import { type Proof, proofSchema } from "../verify/proof-schema.ts";

export async function* proofPages(
  api: Auditwire["api"],
  query: Record<string, string | number | undefined>,
): AsyncGenerator<Proof> {
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page: unknown = await api.getProof({ ...query, cursor });
    if (!proofSchema.safeParse(page).success) throw new Error("The answer is not a proof. Check --url.");
    yield page as Proof;
    cursor = (page as Proof).next_cursor;
  }
}
