import type { Known } from "../protocol/volume.ts";
import type { Shelf } from "./shelf.ts";

const MAX_IDS = 2000;

/** What the volumes in other objects hold of some ids, as far as the log was sealed when they were asked. */
export interface Found {
  known: Known[];
  through: number;
}

type Round = PromiseWithResolvers<Found> & { ids: string[]; after: number };

/** Asks every volume at once. Requests that come while a round is out share the next, and then one commit. */
export class IdLookup {
  readonly #shelf: Shelf;
  readonly #rounds: Round[] = [];

  constructor(shelf: Shelf) {
    this.#shelf = shelf;
  }

  find(ids: string[], after: number): Promise<Found> {
    let round = this.#rounds
      .slice(1)
      .find((next) => next.after === after && next.ids.length + ids.length <= MAX_IDS);
    if (!round) {
      round = { ...Promise.withResolvers<Found>(), ids: [], after };
      this.#rounds.push(round);
    }
    round.ids.push(...ids);
    if (this.#rounds.length === 1) void this.#run();
    return round.promise;
  }

  async #run(): Promise<void> {
    for (let [round] = this.#rounds; round; [round] = this.#rounds) {
      const { ids, after, resolve, reject } = round;
      const { through, remote } = this.#shelf;
      const asked = remote
        .filter((volume) => volume.through > Math.max(after, volume.after))
        .map((volume) =>
          this.#shelf.ask(volume, (blocks) => blocks.known(ids, { after, through: volume.through })),
        );
      const settle = await Promise.all(asked).then(
        (found) => () => resolve({ known: found.flat(), through }),
        (error: unknown) => () => reject(error),
      );
      this.#rounds.shift();
      settle();
    }
  }
}
