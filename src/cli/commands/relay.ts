import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import type { Command } from "commander";
import { logInfo } from "../../lib/logger.ts";
import { MIN_SECRET_CHARACTERS } from "../../protocol/relay.ts";
import { readSecret } from "../../protocol/relay-settings.ts";
import { explainBusyPort, parseHost, parsePort, readSwitch } from "../options.ts";
import { UsageError } from "../output.ts";
import { type RelayOptions, startRelay } from "../relay/server.ts";

interface Options {
  port: number;
  host: string;
  tlsCert?: string;
  tlsKey?: string;
}

const VARIABLES = `
Environment:
  RELAY_SECRET                the Worker's RELAY_SECRET, ${MIN_SECRET_CHARACTERS} characters or more (required)
  ALLOW_PRIVATE_DESTINATIONS  true lets every tenant reach this machine's private network (default: false)`;

export function addRelayCommand(program: Command): void {
  program
    .command("relay")
    .description("send the Worker's requests that need a private CA or a fixed source address")
    .option("--port <number>", "port to listen on; 0 picks a free one", parsePort, 8788)
    .option("--host <address>", "address to listen on", parseHost, "127.0.0.1")
    .option("--tls-cert <file>", "serve HTTPS with this PEM certificate chain")
    .option("--tls-key <file>", "the certificate's PEM private key")
    .option("--json", "print errors as JSON; the log always is")
    .addHelpText("after", VARIABLES)
    .action(run);
}

function readTls({ tlsCert, tlsKey }: Options): RelayOptions["tls"] {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (!tlsCert || !tlsKey) throw new UsageError("Give both --tls-cert and --tls-key, or neither.");
  try {
    const tls = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(tls);
    return tls;
  } catch (cause) {
    throw new UsageError(`Cannot use --tls-cert and --tls-key: ${(cause as Error).message}`, { cause });
  }
}

async function run(options: Options): Promise<void> {
  const read = readSecret(process.env.RELAY_SECRET);
  if ("error" in read) throw new UsageError(`${read.error}.`);
  const allowPrivate = readSwitch("ALLOW_PRIVATE_DESTINATIONS", false);
  const relay = await startRelay({
    secret: read.secret,
    host: options.host,
    port: options.port,
    tls: readTls(options),
    allowPrivate,
    log: (fields) => logInfo("relay_request", { at: new Date().toISOString(), ...fields }),
  }).catch(explainBusyPort(options.port));
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.once(signal, () => relay.stop().then(() => process.exit(0)));
  }
  logInfo("relay_listening", { url: relay.url, allow_private_destinations: allowPrivate });
}
