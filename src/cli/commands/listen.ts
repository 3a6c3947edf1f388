import { type Command, Option } from "commander";
import type { Event, Verdict } from "../../client/index.ts";
import { keyOf } from "../../client/webhook.ts";
import { isRecord, tryParse } from "../../lib/json.ts";
import { explainBusyPort, parseHost, parsePort } from "../options.ts";
import { EXIT_HELP, eventLine, note, print, UsageError } from "../output.ts";
import { startReceiver } from "../receiver.ts";

interface Options {
  port: number;
  host: string;
  secret: string;
  json?: true;
}

export function addListenCommand(program: Command): void {
  program
    .command("listen")
    .description("receive a destination's requests, verify their signatures and print them")
    .addOption(
      new Option("--secret <secret>", "the destination's signing secret")
        .env("AUDITWIRE_SIGNING_SECRET")
        .makeOptionMandatory(),
    )
    .option("--port <number>", "port to listen on; 0 picks a free one", parsePort, 8789)
    .option("--host <address>", "address to listen on", parseHost, "127.0.0.1")
    .option("--json", "print a line of JSON for each request, with its body as text")
    .addHelpText("after", EXIT_HELP)
    .action(listen);
}

function linesOf(verdict: Verdict, body: string): string[] {
  if (!verdict.verified) return [`REFUSED   ${verdict.reason}`];
  const items = [tryParse(body)].flat();
  const areEvents =
    items.length > 0 && items.every((item) => isRecord(item) && "sequence" in item && "hash" in item);
  const lines = areEvents ? (items as Event[]).map(eventLine) : body.trimEnd().split("\n");
  return lines.map((line) => `verified  ${line}`);
}

async function listen({ json, ...options }: Options): Promise<void> {
  try {
    keyOf(options.secret);
  } catch (cause) {
    throw new UsageError(`${(cause as Error).message}.`, { cause });
  }
  async function show(verdict: Verdict, body: string): Promise<void> {
    const lines = json
      ? [JSON.stringify(verdict.verified ? { ...verdict, body } : verdict)]
      : linesOf(verdict, body);
    for (const line of lines) await print(line);
  }
  const { url } = await startReceiver(show, { ...options, keepAlive: true }).catch(
    explainBusyPort(options.port),
  );
  note(`Listening on ${url}`);
}
