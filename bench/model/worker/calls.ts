import { type Fault, MAX_DEPTH, type ObjectClass } from "../settings.ts";
import { counts, roundTrip, settings } from "./state.ts";

/** Who makes a call, and how many calls led there. */
export interface Caller {
  name: ObjectClass | "Worker";
  depth: number;
}

/** The one method of the class that stands around each object. */
export interface Host {
  enter(depth: number, method: string, args: unknown[]): Promise<unknown>;
}

function faultFor(call: string): Fault["kind"] | undefined {
  const fault = settings.faults.find(
    (fault) => (fault.call ?? call) === call && fault.times !== 0 && Math.random() < (fault.share ?? 1),
  );
  if (fault) counts.faults++;
  if (fault?.times) fault.times--;
  return fault?.kind;
}

async function call(
  from: Caller,
  to: ObjectClass,
  host: Host,
  method: string,
  args: unknown[],
): Promise<unknown> {
  const name = `${to}.${method}`;
  const depth = from.depth + 1;
  counts.calls[name] = (counts.calls[name] ?? 0) + 1;
  counts.greatest_depth = Math.max(counts.greatest_depth, depth);
  if (depth > MAX_DEPTH) throw new Error("Subrequest depth limit exceeded.");
  const fault = faultFor(name);
  const ms = [from.name, to].includes("Endpoint") ? settings.endpoint_ms : settings.object_ms;
  return roundTrip(ms, async () => {
    if (!fault) return host.enter(depth, method, args);
    if (fault === "overloaded")
      throw Object.assign(new Error("Durable Object is overloaded."), { overloaded: true });
    if (fault === "lost_answer") await host.enter(depth, method, args);
    throw Object.assign(new Error("Network connection lost."), { retryable: true });
  });
}

export function modelledNamespace(real: DurableObjectNamespace, from: Caller, to: ObjectClass): object {
  return {
    getByName(name: string, options?: DurableObjectNamespaceGetDurableObjectOptions): object {
      const host = real.getByName(name, options) as unknown as Host;
      return new Proxy(
        {},
        {
          get:
            (_, method: string) =>
            (...args: unknown[]) =>
              call(from, to, host, method, args),
        },
      );
    },
  };
}
