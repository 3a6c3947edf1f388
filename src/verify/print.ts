import type { Finding, Ranges, Report } from "./report.ts";

const MAX_FINDINGS = 10;
const MAX_RANGES = 20;
const LABELS = {
  events: "Events in the copy",
  vouched: "Vouched for by a signature",
  missing: "MISSING",
  pruned: "Pruned by retention",
  withheld: "Withheld (filtered or skipped)",
  unsent: "Not yet sent (pending or failed)",
  unjudged: "Absent and outside the proof, so not checked",
} as const;

/** Escapes as JSON does, so that nothing in an id or a file's name can steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

function headline({ verdict, events, vouched }: Report): string {
  switch (verdict) {
    case "verified":
      return vouched.count === events.count
        ? "VERIFIED: every event in the copy is as it was recorded."
        : `VERIFIED IN PART: a signature covers ${vouched.count} of ${events.count} events.`;
    case "consistent":
      return "CONSISTENT: the chain holds, but no signature covers it.";
    case "failed":
      return "FAILED: this is not shown to be a true and whole copy.";
    case "unchecked":
      return "NOTHING CHECKED: the copy holds no event of the log.";
  }
}

function rangesText({ count, ranges }: Ranges): string {
  const shown = ranges
    .slice(0, MAX_RANGES)
    .map(([first, last]) => (first === last ? first : `${first}-${last}`));
  return `${count} (sequence ${shown.join(", ")}${ranges.length > MAX_RANGES ? ", …" : ""})`;
}

function findingText({ sequence, id, message }: Finding): string {
  if (sequence === undefined) return `${message}.`;
  return `Event ${sequence}${id === undefined ? "" : ` (id ${id})`} ${message}.`;
}

export function reportText(report: Report): string {
  const { findings, finding_count, tenant_id, repeats, test_events } = report;
  const sets = (Object.keys(LABELS) as (keyof typeof LABELS)[]).filter((name) => report[name].count > 0);
  const details = [
    ...findings.slice(0, MAX_FINDINGS).map(findingText),
    finding_count > MAX_FINDINGS && `And ${finding_count - MAX_FINDINGS} more findings.`,
    tenant_id !== null && `Tenant: ${tenant_id}`,
    ...sets.map((name) => `${LABELS[name]}: ${rangesText(report[name])}`),
    repeats > 0 && `Repeats: ${repeats}`,
    test_events > 0 && `Test events, ignored: ${test_events}`,
    ...report.notes,
  ].filter((line) => line !== false);
  return [headline(report), ...details.map((line) => `  ${printable(line)}`)].join("\n");
}
