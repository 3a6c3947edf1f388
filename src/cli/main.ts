import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addDevCommand } from "./commands/dev.ts";
import { addProofCommand } from "./commands/proof.ts";
import { addRelayCommand } from "./commands/relay.ts";
import { addVerifyCommand } from "./commands/verify.ts";

const program = new Command("auditwire")
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError("Run with --help to see the options.");

addDevCommand(program);
addRelayCommand(program);
addVerifyCommand(program);
addProofCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}
