import { sleep } from "../lib/time.ts";

const BUSY_WITHIN_MS = 10;

/** Lets appends that come close together run in one turn, so that they share one write to disk. */
export class GroupCommit {
  #lastMs = 0;
  #turn: Promise<void> | undefined;

  /** A log that is not busy has nothing to wait for. */
  nextTurn(): Promise<void> | undefined {
    const nowMs = Date.now();
    const isBusy = nowMs - this.#lastMs < BUSY_WITHIN_MS;
    this.#lastMs = nowMs;
    if (!isBusy) return this.#turn;
    this.#turn ??= sleep(0).then(() => {
      this.#turn = undefined;
    });
    return this.#turn;
  }
}
