import { OBJECTS } from "../settings.ts";
import { type Caller, modelledNamespace } from "./calls.ts";
import { modelledDatabase } from "./d1.ts";
import { delay, settings } from "./state.ts";

export type Bindings = Partial<Record<keyof typeof OBJECTS, DurableObjectNamespace>> & {
  DB: D1Database;
  DELIVERY_QUEUE: Queue;
  /** The first settings, as JSON: an alarm can ring before anyone has made a request. */
  MODEL?: string;
};

let hasStarted = false;

export function modelledBindings(env: Bindings, caller: Caller): object {
  if (!hasStarted) Object.assign(settings, JSON.parse(env.MODEL ?? "{}"));
  hasStarted = true;
  const namespaces = Object.entries(OBJECTS).map(([binding, name]) => {
    const real = env[binding as keyof typeof OBJECTS];
    return [binding, real && modelledNamespace(real, caller, name)];
  });
  const send = (body: unknown): Promise<unknown> =>
    delay(settings.queue_ms).then(() => env.DELIVERY_QUEUE.send(body));
  return {
    ...env,
    ...Object.fromEntries(namespaces),
    DB: modelledDatabase(env.DB),
    DELIVERY_QUEUE: { send },
  };
}
