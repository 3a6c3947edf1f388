const BUSY_WITHIN_MS = 10;
/** A larger group saves little more, and leaves the thread idle while all of its clients wait. */
const MAX_GROUP = 8;

/** Lets appends that come close together run in one turn, so that they share one write to disk. */
export class GroupCommit {
  #lastMs = 0;
  #group: (PromiseWithResolvers<void> & { size: number }) | undefined;

  /** A log that is not busy has nothing to wait for. */
  nextTurn(): Promise<void> | undefined {
    const nowMs = Date.now();
    const isBusy = nowMs - this.#lastMs < BUSY_WITHIN_MS;
    this.#lastMs = nowMs;
    if (!isBusy && !this.#group) return undefined;

    const group = this.#group ?? { ...Promise.withResolvers<void>(), size: 0 };
    const release = (): void => {
      if (this.#group === group) this.#group = undefined;
      group.resolve();
    };
    this.#group = group;
    if (++group.size === 1) setTimeout(release, 0);
    else if (group.size === MAX_GROUP) release();
    return group.promise;
  }
}
