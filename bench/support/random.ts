import { createHash } from "node:crypto";

export interface Random {
  /** From 0 up to, but not including, 1. */
  fraction(): number;
  /** Both ends included. */
  int(min: number, max: number): number;
  pick<Item>(items: readonly Item[]): Item;
}

/** Each purpose has its own sequence, so the timing of one part of a run changes no other's choices. */
export function seededRandom(seed: number, purpose: string): Random {
  let draws = 0;
  const fraction = (): number =>
    createHash("sha256").update(`${seed}/${purpose}/${draws++}`).digest().readUInt32BE() / 2 ** 32;
  const int = (min: number, max: number): number => min + Math.floor(fraction() * (max - min + 1));
  return { fraction, int, pick: <Item>(items: readonly Item[]) => items[int(0, items.length - 1)] as Item };
}
