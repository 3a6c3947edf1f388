import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 5;

/** Resolves once the condition holds, and rejects with the signal's reason if that aborts first. */
export async function until(condition: () => boolean, signal: AbortSignal): Promise<void> {
  for (signal.throwIfAborted(); !condition(); signal.throwIfAborted()) await sleep(POLL_MS);
}
