import { MINUTE_MS, SECOND_MS } from "../../lib/time.ts";

const JITTER = 0.1;
const LONGEST_PROBE_WAIT_MS = 5 * MINUTE_MS;
const LONGEST_FAULT_WAIT_MS = 30 * SECOND_MS;

/** The wait after `tries` failed attempts, or null when the schedule has run out. Jitter only lengthens it. */
export function retryWaitMs(scheduleSeconds: number[], tries: number, random: number): number | null {
  const seconds = scheduleSeconds[tries - 1];
  return seconds === undefined ? null : Math.round(seconds * SECOND_MS * (1 + JITTER * random));
}

export function probeWaitMs(probesSent: number, random: number): number {
  return Math.round(Math.min(LONGEST_PROBE_WAIT_MS, SECOND_MS * 2 ** probesSent * (1 + JITTER * random)));
}

export function ownFaultWaitMs(faults: number): number {
  return Math.min(LONGEST_FAULT_WAIT_MS, SECOND_MS * 2 ** (faults - 1));
}

export function earliest(...times: (number | null)[]): number | null {
  const known = times.filter((time) => time !== null);
  return known.length > 0 ? Math.min(...known) : null;
}
