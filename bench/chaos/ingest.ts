import { setTimeout as sleep } from "node:timers/promises";
import { type Api, ApiError } from "../support/api.ts";
import { until } from "../support/wait.ts";
import type { IngestRequest } from "./scenario.ts";

const WRITERS = 8;
const RETRY_WAIT_MS = 100;

interface Acknowledgement {
  id: string;
  sequence: number;
  duplicate: boolean;
}

/** Writes as an application would: each request again, with the same ids, until it is acknowledged. */
export class Ingest {
  /** Null while the service is down. */
  api: Api | null = null;
  /** How many of the requests may have started by now. */
  allowed = 0;
  acknowledgedRequests = 0;
  /** The sequence number with which each id was acknowledged. */
  readonly sequences = new Map<string, number>();
  readonly counts = { unanswered_requests: 0, refused_requests: 0, events_already_stored: 0 };
  readonly requests: IngestRequest[];
  #started = 0;

  constructor(requests: IngestRequest[]) {
    this.requests = requests;
  }

  async run(signal: AbortSignal): Promise<void> {
    const write = async (): Promise<void> => {
      while (this.#started < this.requests.length) {
        const at = this.#started++;
        await until(() => at < this.allowed, signal);
        while (!(await this.#send(this.requests[at] as IngestRequest, signal))) await sleep(RETRY_WAIT_MS);
      }
    };
    await Promise.all(Array.from({ length: WRITERS }, write));
  }

  async #send({ tenantId, events }: IngestRequest, signal: AbortSignal): Promise<boolean> {
    await until(() => this.api !== null, signal);
    const body = events.length === 1 ? events[0] : events;
    try {
      const answer = await this.api?.<{ data: Acknowledgement[] }>(
        "POST",
        `/v1/tenants/${tenantId}/events`,
        body,
      );
      if (!answer) return false;
      for (const { id, sequence, duplicate } of answer.data) {
        this.sequences.set(id, sequence);
        if (duplicate) this.counts.events_already_stored++;
      }
      this.acknowledgedRequests++;
      return true;
    } catch (error) {
      if (!(error instanceof ApiError)) this.counts.unanswered_requests++;
      else if (error.status === 429 || error.status >= 500) this.counts.refused_requests++;
      else throw error;
      return false;
    }
  }
}
