import { accessSync, constants } from "node:fs";
import type { Command } from "commander";
import { messageOf } from "../../client/error.ts";
import { Transport } from "../../client/transport.ts";
import { addConnection, type Connected, open } from "../connection.ts";
import { Importer, type Refusal, type Tally } from "../importer.ts";
import { parseCount } from "../options.ts";
import { EXIT_FAILED, explain, note, print, UsageError, withProgress } from "../output.ts";

const HELP = `
It is safe to run again: an event with no id gets one from its content, its position and the input's name.
Platform events in an Auditwire export are skipped.

Exit code:
  0  every event is stored
  1  some events were refused, or the service could not be used
  2  bad usage or unreadable input`;

interface Options extends Connected {
  name?: string;
  retrySeconds: number;
  json?: true;
}

export function addSendCommand(program: Command): void {
  const command = program
    .command("send")
    .description("record events from files of any size, in order")
    .argument("[files...]", "NDJSON or JSON, plain or gzipped; - or none reads standard input");
  addConnection(command, "write_events")
    .option("--name <text>", "the input's name, for the ids of events that have none (default: the file's)")
    .option("--retry-seconds <number>", "how long to wait out an outage", parseCount, 60)
    .option("--json", "print the summary, and each refusal, as JSON")
    .addHelpText("after", HELP)
    .action(send);
}

function checkedPaths(files: string[]): string[] {
  if (files.length === 0 && process.stdin.isTTY)
    throw new UsageError("Name the files to send, or pipe events in.");
  if (files.filter((path) => path === "-").length > 1)
    throw new UsageError("Standard input can be read only once.");
  try {
    for (const path of files) if (path !== "-") accessSync(path, constants.R_OK);
  } catch (cause) {
    throw new UsageError(`Nothing was sent. ${messageOf(cause)}`, { cause });
  }
  return files.length > 0 ? files : ["-"];
}

function summary({ stored, duplicates, refused, skipped }: Tally): string {
  const platform = skipped > 0 ? `, ${skipped} platform events skipped` : "";
  return `${stored} stored, ${duplicates} already stored, ${refused} refused${platform}`;
}

async function send(files: string[], options: Options): Promise<void> {
  const paths = checkedPaths(files);
  const importer = new Importer(open(Transport, options), {
    retryForMs: options.retrySeconds * 1000,
    onRetry: (error) => note(`${explain(error)}. Trying again.`),
    onRefusal: (refusal: Refusal) =>
      note(
        options.json ? JSON.stringify(refusal) : `${refusal.file}, line ${refusal.line}: ${refusal.error}`,
      ),
  });
  const { tally } = importer;
  try {
    await withProgress(
      () => summary(tally),
      async () => {
        for (const path of paths) await importer.send(path, options.name);
      },
    );
    if (tally.refused > 0) process.exitCode = EXIT_FAILED;
  } catch (error) {
    // Set before printing, which ends the process if the pipe is closed.
    process.exitCode = EXIT_FAILED;
    throw error;
  } finally {
    await print(options.json ? JSON.stringify(tally) : summary(tally));
  }
}
