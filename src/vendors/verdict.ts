/** What a receiver said. */
export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  /** The body went on past the cap or the time limit. */
  cut: boolean;
}

/** What an answer, or the lack of one, means for the events in a request. */
export type Verdict =
  /** `note` and `dropped` are set when the vendor admits to dropping some events without saying which. */
  | { kind: "accepted"; note?: string; dropped?: number }
  /** The receiver is in trouble, or its set-up is wrong. */
  | { kind: "retry"; error: string; retry_after_ms?: number; throttled?: boolean }
  /** The receiver objects to the content. Several events are split; one has failed. */
  | { kind: "refused"; error: string }
  | { kind: "gone"; error: string }
  /** No request can be made of the event under today's configuration. */
  | { kind: "unsendable"; error: string }
  /** Not tried, through no fault of these events. */
  | { kind: "again" }
  | { kind: "too_large" }
  /** Filtered after all, or removed by retention. */
  | { kind: "dropped"; reason?: string; expired?: boolean }
  | { kind: "our_fault"; error: string };
