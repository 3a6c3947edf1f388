import type { Examination, StepResult } from "./examine.ts";

const INDENT = " ".repeat(9);

export function stepLines({ name, status, duration_ms, note, cause, fix }: StepResult): string[] {
  const head = (status === "failed" ? "FAILED" : status).padEnd(INDENT.length) + name.padEnd(10);
  if (status === "skipped") return [head + note];
  const details = note?.split("\n").map((line) => `note: ${line}`) ?? [];
  if (status === "failed") details.push(`cause: ${cause}`, `fix: ${fix}`);
  return [`${head}${duration_ms} ms`, ...details.map((line) => INDENT + line)];
}

export function verdictOf({ interrupted, steps }: Examination): string {
  const failed = steps.filter(({ status }) => status === "failed").map(({ name }) => name);
  if (failed.length > 0) return `Doctor found a fault in: ${failed.join(", ")}.`;
  return interrupted ? "Doctor was interrupted, and has cleaned up." : "Doctor found no fault.";
}
