// The service under the model, as a process that can be killed. It takes the arguments of `auditwire dev`.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startService } from "../../src/cli/local/service.ts";
import { ROOT } from "../support/service.ts";
import { modelledEntry } from "./model.ts";

const { state } = parseArgs({ options: { state: { type: "string" } }, strict: false }).values;
if (typeof state !== "string") throw new Error("Give a folder with --state.");
const { MODEL, VOLUME_BYTES, ARCHIVE_EVERY_SECONDS } = process.env;
const service = await startService({
  stateDir: state,
  main: modelledEntry(join(ROOT, "src/index.ts")),
  vars: { MODEL, VOLUME_BYTES, ARCHIVE_EVERY_SECONDS },
});
// Miniflare's own handler exits before workerd has let go of the data.
process.removeAllListeners("SIGTERM").on("SIGTERM", () => service.stop().then(() => process.exit(0)));
console.log(`Auditwire is listening on ${service.url}`);
