import type { Command } from "commander";
import type { Auditwire, Event } from "../../client/index.ts";
import { retrying } from "../../client/transport.ts";
import { sleep } from "../../lib/time.ts";
import { addConnection, addParameters, type Connected, connect, FILTERS } from "../connection.ts";
import { parseCount } from "../options.ts";
import { EXIT_HELP, eventLine, explain, note, print } from "../output.ts";

const POLL_MS = 1000;
const PAGE_EVENTS = 1000;

interface Options extends Connected {
  lines: number;
  afterSequence?: number;
  follow: boolean;
  json?: true;
}

type Filters = Record<string, string>;

export function addTailCommand(program: Command): void {
  const command = program.command("tail").description("print the latest events, then each new one");
  addConnection(command, "view_audit_logs")
    .option("-n, --lines <number>", "how many earlier events to print", parseCount, 10)
    .option("--after-sequence <number>", "start after this event instead; 0 is the whole log", parseCount)
    .option("--no-follow", "stop at the end of the log")
    .option("--json", "print each event as it is stored, one on a line")
    .addHelpText("after", EXIT_HELP);
  const filters = addParameters(command, FILTERS);
  command.action((options: Options) => tail(options, filters()));
}

/** The sequence number of the match before the last few. */
async function startOf(client: Auditwire, filters: Filters, lines: number): Promise<number> {
  let seen = 0;
  for await (const event of client.list("searchEvents", {
    ...filters,
    limit: Math.min(lines + 1, PAGE_EVENTS),
  }))
    if (seen++ === lines) return event.sequence;
  return 0;
}

async function tail(options: Options, filters: Filters): Promise<void> {
  const client = connect(options);
  const show = (event: Event, text: string): Promise<void> => print(options.json ? text : eventLine(event));
  let after = options.afterSequence ?? (await startOf(client, filters, options.lines));
  async function catchUp(): Promise<void> {
    const query = { ...filters, order: "asc", after_sequence: after, limit: PAGE_EVENTS } as const;
    for await (const { event, text } of client.exactEvents(query)) {
      await show(event, text);
      after = event.sequence;
    }
  }
  // A service that was never reached is more likely a wrong address than an outage.
  await catchUp();
  while (options.follow) {
    await sleep(POLL_MS);
    await retrying(catchUp, Number.POSITIVE_INFINITY, (error) => note(`${explain(error)}. Trying again.`));
  }
}
