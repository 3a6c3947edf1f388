const JITTER = 0.1;

/** Jitter only lengthens a wait. */
export function jittered(waitMs: number, chance: { random(): number }): number {
  return Math.round(waitMs * (1 + JITTER * chance.random()));
}

export function earliest(...times: (number | null)[]): number | null {
  const known = times.filter((time) => time !== null);
  return known.length > 0 ? Math.min(...known) : null;
}
