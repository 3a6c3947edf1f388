import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { ROOT } from "../support/service.ts";

/** In the order in which they run: those that add to the large log come after those that compare it. */
const PARTS = [
  "ingest",
  "batched",
  "drain",
  "down",
  "slow",
  "latency",
  "crowded",
  "memory",
  "distance",
  "bytes",
  "search",
  "queries",
  "stats",
  "mix",
  "waits",
  "volumes",
  "cost-batched",
  "cost-single",
] as const;
const QUICK_DIVISOR = 20;

export type Part = (typeof PARTS)[number];

interface Options {
  against?: string;
  worker: string;
  json?: boolean;
  model?: boolean;
  large?: boolean;
  quick?: boolean;
  profile?: boolean;
  only?: Part[];
  except?: Part[];
}

function checkout(dir: string): string {
  if (["wrangler.toml", "node_modules"].every((name) => existsSync(join(dir, name)))) return resolve(dir);
  throw new InvalidArgumentError("It must be a checkout of Auditwire with its dependencies installed.");
}

export const options: Options = new Command("bench")
  .description("Measures speed and cost on local workerd.")
  .option("--against <dir>", "also measure this installed checkout of an earlier release", checkout)
  .addOption(
    new Option("--worker <dir>", "the checkout under test").argParser(checkout).default(ROOT, "this one"),
  )
  .option("--json", "print the results as JSON")
  .option("--model", "add production's delays and limits, as docs/production.md assumes them")
  .option("--large", "put 1,000,000 events in the large log, instead of 100,000")
  .option("--quick", "use a twentieth of the events: enough to try the benchmark, but not to quote it")
  .option("--profile", "also print where the time goes, for each rate and for counting")
  .addOption(new Option("--only <parts...>", "run only these parts").choices(PARTS))
  .addOption(new Option("--except <parts...>", "leave these parts out").choices(PARTS))
  .parse()
  .opts<Options>();

export const chosenParts: Part[] = PARTS.filter(
  (part) => (options.only?.includes(part) ?? true) && !options.except?.includes(part),
);

export function sized(events: number): number {
  return options.quick ? Math.ceil(events / QUICK_DIVISOR) : events;
}
