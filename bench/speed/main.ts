import { CAVEAT } from "../model/settings.ts";
import { cleanUp, cleanUpOnSignal } from "../support/cleanup.ts";
import { timeMs } from "../support/load.ts";
import { costBatched, costSingle } from "./cost-parts.ts";
import { distance } from "./distance.ts";
import { bytes, mix, queries, search, stats, volumes, waits } from "./large-parts.ts";
import { memory } from "./memory.ts";
import { chosenParts, options, type Part } from "./options.ts";
import { report } from "./report.ts";
import { results } from "./results.ts";
import { batched, crowded, down, drain, ingest, latency, slow } from "./speed-parts.ts";

const MEASURES: Record<Part, () => Promise<void>> = {
  ingest,
  batched,
  drain,
  down,
  slow,
  latency,
  crowded,
  memory,
  distance,
  bytes,
  search,
  queries,
  stats,
  mix,
  waits,
  volumes,
  "cost-batched": costBatched,
  "cost-single": costSingle,
};

if (options.model) results.machine += `. ${CAVEAT}; the references and the costs are not`;
cleanUpOnSignal();
try {
  for (const part of chosenParts) {
    console.error(`Measuring: ${part}`);
    try {
      console.error(`  took ${((await timeMs(MEASURES[part])) / 1000).toFixed(1)} s`);
    } catch (error) {
      // A run is long, so one part's failure must not lose the others' figures.
      console.error(error);
      results.failed.push(part);
      process.exitCode = 1;
    }
  }
  console.log(options.json ? JSON.stringify(results, null, 2) : report(results));
} finally {
  await cleanUp();
}
