import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Service } from "../../src/cli/local/service.ts";
import { onCleanUp } from "../support/cleanup.ts";

const SAMPLE_MS = 500;
const ANSWER_MS = 30_000;
const SMALLEST_SHARE_SHOWN = 0.02;

interface Profile {
  nodes: { id: number; children?: number[]; callFrame: { functionName: string } }[];
  samples: number[];
}

/** V8's inspector, on the isolate that locally holds the Worker and all of its Durable Objects. */
export class Inspector {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<number, (result: unknown) => void>();
  #calls = 0;

  static readonly #attached = new WeakMap<Service, Promise<Inspector>>();

  /** An isolate serves one inspector at a time, so the parts share it. */
  static attach(service: Service): Promise<Inspector> {
    const inspector = Inspector.#attached.get(service) ?? Inspector.#connect(service);
    Inspector.#attached.set(service, inspector);
    return inspector;
  }

  static async #connect(service: Service): Promise<Inspector> {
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
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, resolve as (result: unknown) => void);
      setTimeout(() => reject(new Error(`The inspector did not answer ${method}`)), ANSWER_MS).unref();
    });
  }

  /** The most heap in use while `work` runs, each time just after collecting the garbage. */
  async peakHeapMb(work: () => Promise<unknown>, sampleMs = SAMPLE_MS): Promise<number> {
    let peak = 0;
    let running = true;
    const done = work().finally(() => {
      running = false;
    });
    // A failure is thrown below, and must not count as unhandled during a sample.
    done.catch(() => undefined);
    while (running) {
      await this.#call("HeapProfiler.collectGarbage");
      const heap = await this.#call<{ usedSize: number; backingStorageSize?: number }>(
        "Runtime.getHeapUsage",
      );
      // Buffers lie outside V8's heap, but count against the same limit.
      peak = Math.max(peak, heap.usedSize + (heap.backingStorageSize ?? 0));
      await Promise.race([sleep(sampleMs), done]);
    }
    await done;
    return peak / 1e6;
  }

  /** Where `work` spent its time, as a call tree. */
  async profile(work: () => Promise<unknown>): Promise<string> {
    await this.#call("Profiler.enable");
    await this.#call("Profiler.start");
    await work();
    return callTree((await this.#call<{ profile: Profile }>("Profiler.stop")).profile);
  }
}

export async function printProfile(service: Service, work: () => Promise<unknown>): Promise<void> {
  console.error(await (await Inspector.attach(service)).profile(work));
}

function callTree({ nodes, samples }: Profile): string {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const hits = Map.groupBy(samples, (id) => id);
  const branch = (id: number, depth: number): { share: number; lines: string[] } => {
    const node = byId.get(id);
    const children = (node?.children ?? [])
      .map((child) => branch(child, depth + 1))
      .sort((a, b) => b.share - a.share);
    const share = children.reduce(
      (sum, child) => sum + child.share,
      (hits.get(id)?.length ?? 0) / samples.length,
    );
    const line = `${(100 * share).toFixed(1).padStart(6)}% ${" ".repeat(depth)}${node?.callFrame.functionName || "(anonymous)"}`;
    return {
      share,
      lines: share < SMALLEST_SHARE_SHOWN ? [] : [line, ...children.flatMap(({ lines }) => lines)],
    };
  };
  return branch(nodes[0]?.id ?? 0, 0).lines.join("\n");
}
