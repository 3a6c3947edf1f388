export function logInfo(event: string, fields: Record<string, unknown>): void {
  console.log(JSON.stringify({ level: "info", event, ...fields }));
}

export function logError(event: string, error: unknown, fields: Record<string, unknown> = {}): void {
  // Drizzle's own message quotes the bound values; its cause is D1's, which does not.
  const root = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const stack = root instanceof Error ? root.stack?.match(/^\s+at .*/gm)?.slice(0, 5) : undefined;
  console.error(JSON.stringify({ level: "error", event, ...fields, error: String(root), stack }));
}
