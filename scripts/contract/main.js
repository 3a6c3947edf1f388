// Prints the contract of the checkout that it is given, as one `[name, schema]` on each line.
// It is a process of its own because it runs that checkout's command line.
import { resolve } from "node:path";
import { apiContract, loadDocument } from "./api.js";
import { clientContract } from "./client.js";
import { commandContract, loadProgram } from "./commands.js";

const checkout = resolve(process.argv[2]);
const contract = {
  ...apiContract(await loadDocument(checkout)),
  ...commandContract(await loadProgram(checkout)),
  ...clientContract(resolve(checkout, "src/client/index.ts")),
};
for (const entry of Object.entries(contract)) console.log(JSON.stringify(entry));
