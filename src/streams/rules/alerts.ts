import { newId } from "../../lib/ids.ts";
import { HOUR_MS, iso, MINUTE_MS } from "../../lib/time.ts";
import type { AlertKind } from "../../protocol/alerts.ts";
import type { Stream } from "./state.ts";
import { earliest } from "./timing.ts";

interface Allowance {
  count: number;
  window_ms: number;
}

const FAILED_ALERTS: Allowance = { count: 2, window_ms: 15 * MINUTE_MS };
const FAILING_ALERTS: Allowance = { count: 3, window_ms: HOUR_MS };

export function raise({ state, destination, tables, now }: Stream, kind: AlertKind, news: string): void {
  const { environment } = state;
  const message = `Destination "${destination.config.name}" (${environment}) ${news}`;
  tables.addAlert({
    id: newId("alr"),
    kind,
    destination_id: destination.id,
    environment,
    message,
    created_at: iso(now),
  });
}

export function eventCount(count: number): string {
  return count === 1 ? "1 event" : `${count} events`;
}

function allowedFromMs(recentMs: number[], { count, window_ms }: Allowance): number {
  const oldest = recentMs.at(-count);
  return oldest === undefined ? 0 : oldest + window_ms;
}

function failedAlertMs({ state }: Stream): number | null {
  const { alerts } = state;
  // During an outage one such alert is enough: the rest of its failures go again when it ends.
  const covered = (state.probing !== null || state.disabled) && alerts.reported_since_success;
  return alerts.unreported_events > 0 && !covered ? allowedFromMs(alerts.failed_at_ms, FAILED_ALERTS) : null;
}

function failingAlertMs({ state }: Stream): number | null {
  return state.probing && !state.alerts.announced
    ? allowedFromMs(state.alerts.failing_at_ms, FAILING_ALERTS)
    : null;
}

/** An alert past its allowance is put off until this time, not dropped. */
export function nextAlertMs(stream: Stream): number | null {
  return earliest(failedAlertMs(stream), failingAlertMs(stream));
}

/** A `lasting` failure is one that no outage can be to blame for. */
export function noteFailedEvents({ state }: Stream, count: number, error: string, lasting: boolean): void {
  state.alerts.unreported_events += count;
  state.alerts.unreported_error = error;
  if (lasting) state.lasting_failures = { events: (state.lasting_failures?.events ?? 0) + count, error };
}

export function raiseDueAlerts(stream: Stream): void {
  const { state, now } = stream;
  const { alerts } = state;
  if ((failedAlertMs(stream) ?? Number.POSITIVE_INFINITY) <= now) {
    raise(
      stream,
      "delivery_failed",
      `could not be sent ${eventCount(alerts.unreported_events)}. ${alerts.unreported_error}`,
    );
    alerts.unreported_events = 0;
    state.lasting_failures = null;
    alerts.reported_since_success = true;
    alerts.failed_at_ms = [...alerts.failed_at_ms, now].slice(-FAILED_ALERTS.count);
  }
  if ((failingAlertMs(stream) ?? Number.POSITIVE_INFINITY) <= now) {
    raise(
      stream,
      "stream_failing",
      `is failing. New events are kept, and sent when it recovers. ${state.last_error}`,
    );
    alerts.announced = true;
    alerts.failing_at_ms = [...alerts.failing_at_ms, now].slice(-FAILING_ALERTS.count);
  }
}
