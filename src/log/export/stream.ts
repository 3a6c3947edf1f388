import { Buffer } from "node:buffer";
import { logError } from "../../lib/logger.ts";
import { sleep } from "../../lib/time.ts";
import type { Env } from "../../protocol/env.ts";
import type { Range, SearchPage, SearchRequest } from "../../protocol/log.ts";
import { logOf } from "../../protocol/objects.ts";
import { INCOMPLETE } from "../../verify/incomplete.ts";
import { requireUnderstood } from "../progress.ts";
import { CSV_HEADER, csvRows } from "./csv.ts";

const EVENTS_PER_STEP = 1000;
const FLUSH_MS = 1000;

export const EXPORT_FORMATS = {
  csv: { type: "text/csv; charset=utf-8", header: CSV_HEADER, rows: csvRows, broken: `"${INCOMPLETE}` },
  ndjson: {
    type: "application/x-ndjson",
    header: "",
    rows: (bodies: string[]): string => `${bodies.join("\n")}\n`,
    broken: INCOMPLETE,
  },
};

export type ExportFormat = keyof typeof EXPORT_FORMATS;

/** Reads the log only as fast as the client takes it, one page in memory at a time. */
export function exportStream(
  env: Env,
  tenantUid: string,
  format: ExportFormat,
  { filter, order, ...whole }: Omit<SearchRequest, "limit">,
): ReadableStream<Uint8Array> {
  const { header, rows, broken } = EXPORT_FORMATS[format];
  let range: Range | null = whole;
  let failure: Error | undefined;

  async function nextText(): Promise<string | undefined> {
    while (range) {
      // Lets other requests in between the steps.
      await sleep(0);
      const request = { ...range, filter, order, limit: EVENTS_PER_STEP };
      const page: SearchPage = await logOf(env, tenantUid).search(request);
      requireUnderstood(page, filter.query);
      if (page.pruned_through > range.after)
        throw new Error("Events were removed before the export reached them");
      range = page.rest;
      if (page.bodies.length > 0) return rows(page.bodies);
    }
    return undefined;
  }

  return new ReadableStream<Uint8Array>(
    {
      start(controller) {
        if (header) controller.enqueue(Buffer.from(header));
      },
      async pull(controller) {
        if (failure) {
          // Aborting discards what is still on its way.
          await sleep(FLUSH_MS);
          throw failure;
        }
        try {
          const text = await nextText();
          if (text === undefined) controller.close();
          else controller.enqueue(Buffer.from(text));
        } catch (error) {
          logError("export_failed", error, { tenant_uid: tenantUid });
          // The transfer is aborted next. This line, which no parser accepts, is for a client that keeps the file anyway.
          controller.enqueue(Buffer.from(broken));
          failure = new Error(INCOMPLETE);
        }
      },
    },
    { highWaterMark: 0 },
  );
}
