export const NO_COUNTS = {
  requests: 0,
  queue_messages: 0,
  d1_rows_read: 0,
  d1_rows_written: 0,
  object_calls: 0,
  object_alarms: 0,
  object_seconds: 0,
  object_rows_read: 0,
  object_rows_written: 0,
  log_lines: 0,
  bytes_stored: 0,
  r2_writes_and_lists: 0,
  r2_reads: 0,
  r2_bytes_stored: 0,
};

export type Counts = typeof NO_COUNTS;

export interface Reading {
  counts: Counts;
  /** Whether a call is under way or an alarm is about to ring. */
  busy: boolean;
}

export const METER_PATH = "/_meter";
