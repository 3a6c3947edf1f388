import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { VERSION } from "../../lib/version.ts";

const RETRY_MS = 2000;
const TIMEOUT_MS = 10_000;

const answer = z.object({ version: z.string(), problems: z.array(z.string()), notes: z.array(z.string()) });

export type Health = Omit<z.output<typeof answer>, "version">;

async function ask(url: string, signal: AbortSignal): Promise<Health> {
  try {
    const response = await fetch(`${url}/health`, {
      redirect: "manual",
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    const { data } = answer.safeParse(await response.json().catch(() => null));
    if (!data) throw new Error(`it answered ${response.status}, and not as Auditwire does`);
    if (data.version !== VERSION) throw new Error(`it still runs version ${data.version}`);
    return { problems: data.problems, notes: data.notes };
  } catch (error) {
    const { message, cause } = error as Error;
    const reason = (cause instanceof Error && cause.message) || message;
    return { problems: [`${url}/health is not ready: ${reason}`], notes: [] };
  }
}

/** A new address, version or secret takes a while to spread, so every problem is given time to pass. */
export async function awaitHealth(url: string, waitMs: number, signal: AbortSignal): Promise<Health> {
  const deadlineMs = Date.now() + waitMs;
  let shown = "";
  for (;;) {
    const health = await ask(url, signal);
    signal.throwIfAborted();
    if (health.problems.length === 0 || Date.now() >= deadlineMs) return health;
    const problems = health.problems.join("; ");
    if (problems !== shown) console.error(`Waiting: ${problems}`);
    shown = problems;
    await sleep(RETRY_MS);
  }
}
