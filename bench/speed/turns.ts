import type { Rounds } from "./results.ts";

type Measure = (round: number) => Promise<number>;

interface Plan {
  rounds: number;
  /** Whether round 0 is run first and thrown away. */
  warmUp: boolean;
  /** No further round begins after this long. */
  budgetMs?: number;
}

/** They take turns, so that whatever else the machine is doing slows all. An absent rival gets no rounds. */
export async function takeTurns(
  { rounds, warmUp, budgetMs = Number.POSITIVE_INFINITY }: Plan,
  ours: Measure,
  ...rivals: (Measure | undefined)[]
): Promise<[Rounds, ...(Rounds | undefined)[]]> {
  const own: Rounds = [];
  const theirs = rivals.map((rival): Rounds | undefined => rival && []);
  if (warmUp) for (const measure of [ours, ...rivals]) await measure?.(0);
  const untilMs = performance.now() + budgetMs;
  for (let round = 1; round <= rounds && performance.now() < untilMs; round++) {
    own.push(await ours(round));
    for (const [at, rival] of rivals.entries()) if (rival) theirs[at]?.push(await rival(round));
  }
  return [own, ...theirs];
}
