import { HOUR_MS, SECOND_MS } from "../lib/time.ts";
import { type CloudflareCause, causeOfPage, causeOfStatus } from "./cloudflare.ts";
import type { Answer, Verdict } from "./verdict.ts";

const LONGEST_RETRY_AFTER_MS = HOUR_MS;

const MEANINGS: Record<number, string> = {
  400: "the receiver refused the content",
  401: "the receiver did not accept the credentials",
  403: "the receiver, or a firewall before it, forbids this content or these credentials",
  404: "the receiver has nothing at this URL",
  405: "the receiver does not take this method",
  408: "the receiver timed out",
  410: "the receiver says that this URL is gone for good",
  413: "the request is too large for the receiver",
  422: "the receiver refused the content",
  429: "the receiver is limiting the rate",
};

export function describeStatus(status: number, cause?: CloudflareCause): string {
  const meaning =
    (cause ?? causeOfStatus(status))?.meaning ??
    MEANINGS[status] ??
    (status >= 500
      ? "the receiver has a fault"
      : status >= 300 && status < 400
        ? "redirects are not followed, so use the final URL"
        : undefined);
  return meaning ? `HTTP ${status}: ${meaning}` : `HTTP ${status}`;
}

export function cappedWaitMs(waitMs: number): number | undefined {
  return waitMs > 0 ? Math.min(Math.ceil(waitMs), LONGEST_RETRY_AFTER_MS) : undefined;
}

function retryAfterMs(headers: Headers, nowMs: number): number | undefined {
  const text = headers.get("retry-after")?.trim() ?? "";
  return cappedWaitMs(/^\d+(\.\d+)?$/.test(text) ? Number(text) * SECOND_MS : Date.parse(text) - nowMs);
}

/** What an answer's status means for the events in the request. */
export function classify(answer: Answer, successStatus: string, nowMs: number): Verdict {
  const { status, headers } = answer;
  const error = describeStatus(status, causeOfPage(answer));
  if (status >= 200 && status < 300) {
    if (successStatus === "2xx" || successStatus === String(status)) return { kind: "accepted" };
    return { kind: "retry", error: `${error}: success_status expects ${successStatus}` };
  }
  if (status === 410) return { kind: "gone", error };
  if (status === 400 || status === 413 || status === 422) return { kind: "refused", error };
  return { kind: "retry", error, retry_after_ms: retryAfterMs(headers, nowMs), throttled: status === 429 };
}
