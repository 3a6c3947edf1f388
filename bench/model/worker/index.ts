// Wraps an unchanged Worker and its objects with what Cloudflare adds and local workerd does not.
import { DurableObject } from "cloudflare:workers";
import { MODEL_PATH, type ObjectClass } from "../settings.ts";
import { type Bindings, modelledBindings } from "./bindings.ts";
import type { Caller, Host } from "./calls.ts";
import { limitRows } from "./rows.ts";
import { counts, settings, takeCounts } from "./state.ts";

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;
type Release = { default: Methods } & Record<
  ObjectClass,
  new (
    state: DurableObjectState,
    env: object,
  ) => Methods
>;

/** By id. No object goes back to the earlier release. */
const upgraded = new Set<string>();

export function modelledObject(name: ObjectClass, current: Release, earlier?: Release): unknown {
  return class extends DurableObject<Bindings> implements Host {
    readonly #caller: Caller = { name, depth: 0 };
    readonly #release: Release;
    readonly #real: Methods;

    constructor(state: DurableObjectState, env: Bindings) {
      super(state, env);
      const bindings = modelledBindings(env, this.#caller);
      const id = state.id.toString();
      this.#release = earlier && settings.earlier.includes(name) && !upgraded.has(id) ? earlier : current;
      if (earlier && this.#release === current) upgraded.add(id);
      limitRows(state.storage);
      this.#real = new this.#release[name](state, bindings);
    }

    async enter(depth: number, method: string, args: unknown[]): Promise<unknown> {
      if (this.#release === earlier) {
        if (!settings.earlier.includes(name))
          this.ctx.abort("Durable Object reset because its code was updated.");
        const call = `${name}.${method}`;
        counts.earlier_calls[call] = (counts.earlier_calls[call] ?? 0) + 1;
      }
      // Whatever the object calls from now on is counted as made for this request.
      this.#caller.depth = depth;
      if (!this.#real[method])
        throw new TypeError(`The RPC receiver does not implement the method "${method}".`);
      return this.#real[method](...args);
    }

    override async alarm(): Promise<void> {
      await this.enter(0, "alarm", []);
    }
  };
}

export function modelledWorker(current: Release, earlier?: Release): ExportedHandler<Bindings> {
  let bindings: object | undefined;
  const run = async (handler: string, input: unknown, env: Bindings, context: unknown): Promise<unknown> => {
    bindings ??= modelledBindings(env, { name: "Worker", depth: 0 });
    if (input instanceof Request && input.url.endsWith(MODEL_PATH)) {
      Object.assign(settings, await input.json());
      return Response.json(takeCounts());
    }
    if (handler === "scheduled" && !settings.crons) return undefined;
    const release = earlier && settings.earlier.includes("Worker") ? earlier : current;
    return release.default[handler]?.(input, bindings, context);
  };
  return {
    fetch: (...args) => run("fetch", ...args) as Promise<Response>,
    queue: (...args) => run("queue", ...args) as Promise<void>,
    scheduled: (...args) => run("scheduled", ...args) as Promise<void>,
  };
}
