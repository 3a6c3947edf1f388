import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";

const cleanups: (() => unknown)[] = [];
let finished: Promise<void> = Promise.resolve();

export function onCleanUp(cleanup: () => unknown): void {
  cleanups.push(cleanup);
}

/** Ends every process and removes every folder made here, newest first. */
export function cleanUp(): Promise<void> {
  const run = async (): Promise<void> => {
    while (cleanups.length > 0) await cleanups.pop()?.();
  };
  // A second call must not remove a folder while the first still waits for the process that uses it.
  finished = finished.then(run, run);
  return finished;
}

/** The service has a process group of its own, so Ctrl-C does not reach it. Aborts when a signal comes. */
export function cleanUpOnSignal(): AbortSignal {
  const interrupted = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      interrupted.abort(new Error(`Stopped by ${name}.`));
      void cleanUp().finally(() => process.exit(128 + constants.signals[name]));
    });
  }
  return interrupted.signal;
}

export function tempDir(): string {
  const dir = mkdtempSync(join(tmpdir(), "auditwire-"));
  onCleanUp(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}
