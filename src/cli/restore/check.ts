import { GENESIS_HASH } from "../../events/chain.ts";
import { eventsOf, type Link } from "./events.ts";
import type { Source } from "./source.ts";
import type { Survey } from "./survey.ts";

const WITHOUT_IT = "To restore without it, leave it out or add --ignore-checkpoints.";

/** One unbroken chain, and the files that it is read from. */
export interface Copy {
  tenantId: string;
  start: Link;
  end: Link;
  parts: { source: Source; last: number }[];
}

/** A hash that the chain must have, and what to say if it has another. */
interface Claim extends Link {
  fault(file: string): string;
}

function twoLogs(one: string, other: string, sequence: number): string {
  return `${one} and ${other} disagree at event ${sequence}: they are of different logs, or one was rewritten.`;
}

async function walk(
  { tenantId, start, files }: Survey,
  claims: Claim[],
  onEvent: (sequence: number) => void,
): Promise<{ copy: Copy; unchecked: Claim[] }> {
  const claimsAt = Map.groupBy(claims, ({ sequence }) => sequence);
  const honour = ({ sequence, hash }: Link, file: string): void => {
    const broken = claimsAt.get(sequence)?.find((claim) => claim.hash !== hash);
    if (broken) throw new Error(broken.fault(file));
  };
  const parts: Copy["parts"] = [];
  const unchecked: Claim[] = [];
  const firstFile = files[0]?.source.name ?? "";
  let end = start;
  let isWhole = start.sequence === 0 && start.hash === GENESIS_HASH;
  honour(start, firstFile);

  for (const { source, after } of files) {
    const { name } = source;
    const endFile = parts.at(-1)?.source.name ?? firstFile;
    if (after.sequence > end.sequence)
      throw new Error(
        `Events ${end.sequence + 1} to ${after.sequence} are missing, between ${endFile} and ${name}.`,
      );
    const meet = ({ sequence, hash }: Link): void => {
      if (sequence === end.sequence && hash !== end.hash) throw new Error(twoLogs(endFile, name, sequence));
    };
    let last = after;
    meet(last);
    for await (const event of eventsOf(source)) {
      last = { sequence: event.sequence, hash: event.hash };
      meet(last);
      if (last.sequence <= end.sequence) continue;
      honour(last, name);
      onEvent(last.sequence);
      isWhole ||=
        event.event_type === "AUDIT_LOG_PRUNED" &&
        event.environment === null &&
        event.data?.through_hash === start.hash;
    }
    if (last.sequence > end.sequence) {
      parts.push({ source, last: last.sequence });
      end = last;
    } else if (last.sequence < end.sequence)
      unchecked.push({ ...last, fault: (file) => twoLogs(file, name, last.sequence) });
  }
  if (!isWhole)
    throw new Error(
      `${firstFile} starts at event ${start.sequence + 1}, and no event records that those before were pruned. ` +
        "A file is missing, or the export was filtered.",
    );
  return { copy: { tenantId, start, end, parts }, unchecked };
}

/** Reads all of the copy, so that a fault shows before any tenant is created. */
export async function checkCopy(survey: Survey, onEvent: (sequence: number) => void): Promise<Copy> {
  const { tenantId, checkpoints } = survey;
  const foreign = checkpoints.find(({ tenant_id }) => tenant_id !== tenantId);
  if (foreign)
    throw new Error(
      `The checkpoint ${foreign.file} is of the tenant ${foreign.tenant_id}, not ${tenantId}. ${WITHOUT_IT}`,
    );
  const claims = checkpoints.map(
    ({ sequence, hash, file }): Claim => ({
      sequence,
      hash,
      fault: (events) =>
        `The checkpoint ${file} disagrees with event ${sequence} in ${events}: it is of another log, or one was rewritten. ${WITHOUT_IT}`,
    }),
  );
  const { copy, unchecked } = await walk(survey, claims, onEvent);
  // No hashes are kept, so a file that lies within others is compared with them on a second reading.
  if (unchecked.length > 0) await walk(survey, unchecked, onEvent);
  const beyond = checkpoints.find(({ sequence }) => sequence > copy.end.sequence);
  if (beyond)
    throw new Error(
      `The events end at ${copy.end.sequence}, but the checkpoint ${beyond.file} is at ${beyond.sequence}: the end is missing. ${WITHOUT_IT}`,
    );
  return copy;
}
