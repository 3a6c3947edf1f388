import { Command, InvalidArgumentError } from "commander";
import { cleanUp, cleanUpOnSignal } from "../support/cleanup.ts";
import { printResult } from "./report.ts";
import { runChaos } from "./run.ts";

const MAX_EVENTS = 200_000;
const TIME_LIMIT_MINUTES = 10;

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

const { seed, events, model, json } = new Command("npm run chaos --")
  .description("Checks that no acknowledged event is lost while receivers fail and the service is killed")
  .option(
    "--seed <number>",
    "chooses events, faults and kills; timing still varies",
    wholeNumber(0, 2 ** 32),
    1,
  )
  .option("--events <number>", "how many events to send", wholeNumber(1, MAX_EVENTS), 50_000)
  .option("--model", "add production's delays, limits and faults, as docs/production.md assumes them", false)
  .option("--json", "print the result as JSON", false)
  .parse()
  .opts<{ seed: number; events: number; model: boolean; json: boolean }>();

const overdue = new AbortController();
setTimeout(
  () => overdue.abort(new Error(`The run did not finish in ${TIME_LIMIT_MINUTES} minutes.`)),
  TIME_LIMIT_MINUTES * 60_000,
).unref();
const signal = AbortSignal.any([cleanUpOnSignal(), overdue.signal]);

try {
  const result = await runChaos({ seed, events, model, signal, onProgress: console.error });
  if (json) console.log(JSON.stringify(result, null, 2));
  else printResult(result);
  process.exitCode = result.passed ? 0 : 1;
} catch (error) {
  console.error(`FAILED with seed ${seed}:`, signal.aborted ? signal.reason.message : error);
  process.exitCode = 1;
} finally {
  // Writers that are still waiting for their turn would keep the process alive.
  overdue.abort();
  await cleanUp();
}
