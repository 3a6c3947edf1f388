export interface Unfinished {
  /** Node has nothing else to do. */
  finish(): void;
  /** The process is ending, and nothing asynchronous will run. */
  abandon(): void;
}

const unfinished = new Set<Unfinished>();
let isListening = false;

/** One pair of listeners serves every client, and holds only those that have events to send. */
export function watchExit(work: Unfinished): void {
  unfinished.add(work);
  if (isListening) return;
  isListening = true;
  const { process } = globalThis as { process?: { on?(event: string, listener: () => void): void } };
  process?.on?.("beforeExit", () => {
    for (const each of unfinished) each.finish();
  });
  process?.on?.("exit", () => {
    for (const each of [...unfinished]) each.abandon();
  });
}

export function unwatchExit(work: Unfinished): void {
  unfinished.delete(work);
}
