import type { Command } from "commander";
import { addConnection } from "../connection.ts";
import { DEFAULT_WAIT_SECONDS, examine } from "../doctor/examine.ts";
import { stepLines, verdictOf } from "../doctor/report.ts";
import { parseCount } from "../options.ts";
import { EXIT_FAILED, print } from "../output.ts";

interface DoctorOptions {
  url: string;
  token: string;
  wait: number;
  json?: true;
}

const HELP = `
Exit code:
  0  no step failed
  1  a step failed, or it was interrupted
  2  bad usage`;

export function addDoctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .description("check an installation end to end, on a throwaway tenant");
  addConnection(command, "all of the operator's permissions, such as ADMIN_TOKEN", { needsTenant: false })
    .option("--wait <seconds>", "how long to wait for the delivery", parseCount, DEFAULT_WAIT_SECONDS)
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(doctor);
}

async function doctor({ url, token, wait, json }: DoctorOptions): Promise<void> {
  const interrupted = new AbortController();
  // Not `once`: npm passes on a signal that the terminal has already sent.
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(name, () => interrupted.abort());
  const examination = await examine({ url, token, waitMs: wait * 1000 }, interrupted.signal, (step) => {
    if (!json) for (const line of stepLines(step)) void print(line);
  });
  process.exitCode = examination.ok ? 0 : EXIT_FAILED;
  await print(json ? JSON.stringify(examination) : verdictOf(examination));
}
