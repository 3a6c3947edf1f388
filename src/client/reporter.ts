import type { NewEvent } from "./batch.ts";
import type { AuditwireError } from "./error.ts";

export interface Failure {
  error: AuditwireError;
  tenant: string | undefined;
  /** With its id and time, so that recording it again is safe. As it was given, if it could not be copied. */
  event: NewEvent;
}

export type OnError = (failure: Failure) => unknown;

function logFailure({ error, event, tenant }: Failure): void {
  const fields = { tenant, id: event?.id, event_type: event?.event_type, reason: error.message };
  console.error(`auditwire: an event was not recorded (${error.code})`, fields);
}

/** Hands failures to the application, and lets nothing that it does with them escape. */
export class Reporter {
  readonly #onError: OnError | undefined;
  #isReporting = false;

  constructor(onError: OnError | undefined) {
    this.#onError = onError;
  }

  report(failure: Failure): void {
    const fallBack = (): void => {
      try {
        logFailure(failure);
      } catch {
        console.error(`auditwire: an event was not recorded (${failure.error.code})`);
      }
    };
    const onError = this.#onError;
    // An `onError` that records into a full buffer would call itself without end.
    if (!onError || this.#isReporting) {
      fallBack();
      return;
    }
    this.#isReporting = true;
    try {
      Promise.resolve(onError(failure)).catch(fallBack);
    } catch {
      fallBack();
    } finally {
      this.#isReporting = false;
    }
  }
}
