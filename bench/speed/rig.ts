import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Service, type ServiceOptions, startService } from "../../src/cli/local/service.ts";
import { modelledEntry } from "../model/model.ts";
import { type Api, apiCaller } from "../support/api.ts";
import { onCleanUp, tempDir } from "../support/cleanup.ts";
import { concurrently, type Post, poster } from "../support/load.ts";
import { startVerifyingReceiver, type VerifyingReceiver } from "../support/receiver.ts";
import { Traffic } from "../support/traffic.ts";

const STALLED_MS = 60_000;

export function postAll(post: Post, bodies: Buffer[], clients: number): Promise<void> {
  return concurrently(clients, bodies.length, (index) => post(bodies[index] as Buffer));
}

export interface Sink extends VerifyingReceiver {
  /** Resolves when this many different events have arrived with a valid signature. */
  waitFor(count: number): Promise<void>;
  readonly count: number;
  onEvent?(id: string): void;
}

export async function startSink(delayMs = 0): Promise<Sink> {
  const ids = new Set<string>();
  let wanted = { count: Number.POSITIVE_INFINITY, resolve(): void {} };
  const receiver = await startVerifyingReceiver((events, response) => {
    for (const { id } of events) {
      ids.add(id);
      sink.onEvent?.(id);
    }
    if (ids.size >= wanted.count) wanted.resolve();
    if (delayMs > 0) setTimeout(() => response.end(), delayMs);
    else response.end();
  });
  const waitFor = async (count: number): Promise<void> => {
    const reached = new Promise<void>((resolve) => {
      wanted = { count, resolve };
    });
    for (let before = -1; ids.size < count; ) {
      if (ids.size === before) throw new Error(`Only ${ids.size} of ${count} events arrived`);
      before = ids.size;
      await Promise.race([reached, sleep(STALLED_MS, undefined, { ref: false })]);
    }
  };
  const sink = Object.defineProperty(Object.assign(receiver, { waitFor }), "count", {
    get: () => ids.size,
  }) as Sink;
  return sink;
}

export interface Usage {
  events: number;
  first_sequence: number;
  last_sequence: number;
  storage_bytes: number;
  /** Release 0.1.0 has neither. */
  volumes?: number;
  archived_through?: number | null;
}

export interface Tenant {
  path: string;
  /** Its own, so that times advance along its log. */
  traffic: Traffic;
  usage(): Promise<Usage>;
  /** Records events with a writer key, as an application does. */
  post: Post;
  /** Returns the destination's path. */
  addDestination(receiver: { url: string; secret?: string }, fields?: object): Promise<string>;
  remove(): Promise<void>;
}

export interface Rig {
  service: Service;
  api: Api;
  addTenant(): Promise<Tenant>;
}

/** Starts a Worker on local workerd until clean-up. Its log lines are written and read, but not shown. */
export async function startRig(options: Partial<ServiceOptions> = {}): Promise<Rig> {
  const service = await startService({ stateDir: tempDir(), onLog: () => undefined, ...options });
  onCleanUp(() => service.stop());
  const api = apiCaller(service.url, service.adminToken);
  let destinations = 0;
  const addTenant = async (): Promise<Tenant> => {
    const settings = {
      name: "Sample tenant",
      retention_days: 30,
      limits: { destinations: 20, events_per_second: 1e6 },
    };
    const path = `/v1/tenants/${(await api<{ id: string }>("POST", "/v1/tenants", settings)).id}`;
    const { token } = await api<{ token: string }>("POST", `${path}/keys`, {
      name: "Sample writer",
      role: "writer",
    });
    return {
      path,
      traffic: new Traffic(),
      usage: () => api("GET", `${path}/usage`),
      post: poster(`${service.url}${path}/events`, token),
      async addDestination(receiver, fields = {}) {
        const body = { name: `Sample destination ${++destinations}`, http: { url: receiver.url }, ...fields };
        const created = await api<{ id: string; signing_secret: string }>(
          "POST",
          `${path}/destinations`,
          body,
        );
        receiver.secret = created.signing_secret;
        return `${path}/destinations/${created.id}`;
      },
      remove: () => api("DELETE", path),
    };
  };
  return { service, api, addTenant };
}

export function startCheckout(dir: string, options: Partial<ServiceOptions> = {}): Promise<Rig> {
  return startRig({ configPath: join(dir, "wrangler.toml"), ...options });
}

export function startModelled(dir: string, options: Partial<ServiceOptions> = {}): Promise<Rig> {
  return startCheckout(dir, { main: modelledEntry(join(dir, "src/index.ts")), ...options });
}
