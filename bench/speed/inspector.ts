import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Service } from "../../src/cli/local/service.ts";
import { onCleanUp } from "../support/cleanup.ts";

const SAMPLE_MS = 500;
const PROFILE_LINES = 25;

interface Profile {
  nodes: { id: number; callFrame: { functionName: string } }[];
  samples: number[];
  timeDeltas: number[];
}

/** V8's inspector, on the isolate that locally holds the Worker and all of its Durable Objects. */
export class Inspector {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<number, (result: unknown) => void>();
  #calls = 0;

  static async attach(service: Service): Promise<Inspector> {
    const socket = new WebSocket(new URL("/core:user:auditwire", await service.inspectorUrl()));
    await once(socket, "open");
    onCleanUp(() => socket.close());
    return new Inspector(socket);
  }

  private constructor(socket: WebSocket) {
    this.#socket = socket;
    socket.addEventListener("message", ({ data }) => {
      const { id, result } = JSON.parse(String(data));
      this.#waiting.get(id)?.(result);
      this.#waiting.delete(id);
    });
  }

  #call<Result>(method: string): Promise<Result> {
    const id = ++this.#calls;
    this.#socket.send(JSON.stringify({ id, method }));
    return new Promise((resolve) => this.#waiting.set(id, resolve as (result: unknown) => void));
  }

  /** The most heap in use while `work` runs, each time just after collecting the garbage. */
  async peakHeapMb(work: () => Promise<unknown>): Promise<number> {
    let peak = 0;
    let running = true;
    const done = work().finally(() => {
      running = false;
    });
    while (running) {
      await this.#call("HeapProfiler.collectGarbage");
      peak = Math.max(peak, (await this.#call<{ usedSize: number }>("Runtime.getHeapUsage")).usedSize);
      await Promise.race([sleep(SAMPLE_MS), done]);
    }
    await done;
    return peak / 1e6;
  }

  /** The functions that `work` spent the most time in, as lines of text. */
  async profile(work: () => Promise<unknown>): Promise<string> {
    await this.#call("Profiler.enable");
    await this.#call("Profiler.start");
    await work();
    const { nodes, samples } = (await this.#call<{ profile: Profile }>("Profiler.stop")).profile;
    const names = new Map(nodes.map(({ id, callFrame }) => [id, callFrame.functionName || "(anonymous)"]));
    return [...Map.groupBy(samples, (id) => names.get(id))]
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, PROFILE_LINES)
      .map(([name, hits]) => `${((100 * hits.length) / samples.length).toFixed(1).padStart(6)}%  ${name}`)
      .join("\n");
  }
}
