// The names of the archive's files, which people and `auditwire restore` go by. They are stored data.

export const PUBLIC_KEY_FILE = "jwks.json";

/** Padded, so that names sort in the order of the log. */
function numbered(sequence: number): string {
  return String(sequence).padStart(12, "0");
}

/** A tenant's id can be used again, so its folder holds one for each log that has had it. */
export function logFolder(tenantId: string, tenantUid: string): string {
  return `${tenantId}/${tenantUid}/`;
}

export function eventsFile(recordedAt: string, first: number, last: number): string {
  return `${recordedAt.slice(0, 10)}/${numbered(first)}-${numbered(last)}.ndjson.gz`;
}

export function checkpointFile(recordedAt: string, sequence: number): string {
  return `${recordedAt.slice(0, 10)}/${numbered(sequence)}.checkpoint.json`;
}

/** The events that a file is about. A checkpoint is about one. */
export function spanOfFile(key: string): { first: number; last: number } | undefined {
  const [, first, last] = /(?:^|\/)(?:(\d+)-)?(\d+)\.(?:ndjson\.gz|checkpoint\.json)$/.exec(key) ?? [];
  return last ? { first: Number(first ?? last), last: Number(last) } : undefined;
}
