import { setTimeout as sleep } from "node:timers/promises";
import { type Service, type ServiceOptions, startService } from "../../src/cli/local/service.ts";
import { type Api, apiCaller } from "../support/api.ts";
import { onCleanUp, tempDir } from "../support/cleanup.ts";
import { sampleEvent } from "../support/events.ts";
import { concurrently, type Post, poster } from "../support/load.ts";
import { seededRandom } from "../support/random.ts";
import { startVerifyingReceiver, type VerifyingReceiver } from "../support/receiver.ts";

const STALLED_MS = 60_000;
const POOL_EVENTS = 20_000;

const random = seededRandom(1, "benchmark");
/** Without ids, so that the pool can be posted any number of times. */
export const EVENTS: string[] = Array.from({ length: POOL_EVENTS }, (_, n) =>
  JSON.stringify({ ...sampleEvent(random, ""), id: undefined, project_id: `project-${n % 20}` }),
);
const pools = new Map<number, Buffer[]>();

/** The body of the `index`th request of `size` events. */
export function bodyOf(size: number, index: number): Buffer {
  const pool =
    pools.get(size) ??
    Array.from({ length: POOL_EVENTS / size }, (_, n) => {
      const events = EVENTS.slice(n * size, (n + 1) * size).join(",");
      return Buffer.from(size === 1 ? events : `[${events}]`);
    });
  pools.set(size, pool);
  return pool[index % pool.length] ?? Buffer.alloc(0);
}

export function postAll(post: Post, events: number, size: number, clients: number): Promise<void> {
  return concurrently(clients, events / size, (index) => post(bodyOf(size, index)));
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

export interface Tenant {
  path: string;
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
