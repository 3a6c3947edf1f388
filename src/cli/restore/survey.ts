import { type Checkpoint, checkpointSchema } from "../../verify/proof-schema.ts";
import { firstPiece, kindOf } from "../files/kind.ts";
import { UsageError } from "../output.ts";
import { eventOf, type Link, linkBefore } from "./events.ts";
import { piecesOf, type Source } from "./source.ts";

export interface Survey {
  tenantId: string;
  /** The link before the copy's first event. */
  start: Link;
  /** In the order of their first events. */
  files: { source: Source; after: Link }[];
  checkpoints: (Checkpoint & { file: string })[];
}

async function* checkpointsIn(source: Source): AsyncGenerator<Survey["checkpoints"][number]> {
  for await (const pieces of piecesOf(source)) {
    for (const piece of pieces) {
      const { data } = checkpointSchema.safeParse(piece.kind === "record" && piece.value);
      if (!data) throw new UsageError(`${source.name}, line ${piece.line}: the record is not a checkpoint.`);
      yield { ...data, file: source.name };
    }
  }
}

/** Sorts the files by kind and place in the log, from the first record of each. */
export async function survey(sources: Source[], onFile: (done: number) => void): Promise<Survey> {
  const files: Survey["files"] = [];
  const checkpoints: Survey["checkpoints"] = [];
  let tenantId: string | undefined;
  for (const [index, source] of sources.entries()) {
    onFile(index);
    const first = await firstPiece(piecesOf(source));
    if (!first) throw new UsageError(`${source.name} is empty.`);
    const kind = kindOf(first);
    if (kind === "checkpoint") for await (const found of checkpointsIn(source)) checkpoints.push(found);
    if (kind !== "events") continue;
    const event = eventOf(first, source.name);
    tenantId ??= event.tenant_id;
    if (event.tenant_id !== tenantId)
      throw new Error(
        `${source.name} is of the tenant ${event.tenant_id}, and ${files[0]?.source.name} of ${tenantId}. Restore one at a time.`,
      );
    files.push({ source, after: linkBefore(event) });
  }
  const [earliest] = files.sort((a, b) => a.after.sequence - b.after.sequence);
  if (!earliest || tenantId === undefined) throw new UsageError("There is no file of events to restore.");
  return { tenantId, start: earliest.after, files, checkpoints };
}
