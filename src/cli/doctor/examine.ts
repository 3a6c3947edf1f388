import { explain } from "../output.ts";
import { cleanUp, startHeartbeat } from "./clean-up.ts";
import { firewall } from "./firewall-step.ts";
import { archive, log, mirror, proof, search, volume } from "./log-steps.ts";
import { Diagnosis, Patient, type Target } from "./patient.ts";
import { access, cron, d1, health } from "./service-steps.ts";
import type { Step } from "./step.ts";
import { streamSteps } from "./stream-steps.ts";

export const DEFAULT_WAIT_SECONDS = 40;

export interface StepResult {
  name: string;
  status: "ok" | "failed" | "skipped";
  duration_ms: number;
  note?: string;
  cause?: string;
  fix?: string;
}

export interface Examination {
  ok: boolean;
  interrupted: boolean;
  steps: StepResult[];
}

type Outcome = Omit<StepResult, "name" | "duration_ms">;

async function outcomeOf(step: Step, patient: Patient, earlier: StepResult[]): Promise<Outcome> {
  const isStopped = (): boolean => patient.signal.aborted && step !== cleanUp;
  const interrupted: Outcome = { status: "skipped", note: "Interrupted" };
  if (isStopped()) return interrupted;
  if (earlier.some(({ name, status }) => name === step.needs && status !== "ok"))
    return { status: "skipped", note: `Needs ${step.needs}` };
  try {
    const { note, skipped } = (await step.run(patient)) ?? {};
    return { status: skipped ? "skipped" : "ok", note: skipped || note || undefined };
  } catch (error) {
    if (isStopped()) return interrupted;
    return {
      status: "failed",
      cause: explain(error),
      fix: error instanceof Diagnosis ? error.fix : step.fix,
    };
  }
}

/** Runs every step that can run, so that one fault does not hide the next, and always cleans up. */
export async function examine(
  target: Target,
  signal: AbortSignal,
  onStep: (result: StepResult) => void,
): Promise<Examination> {
  const patient = new Patient(target, signal);
  using _heartbeat = startHeartbeat(patient);
  const plan = [
    access,
    health,
    d1,
    mirror,
    log,
    volume,
    ...streamSteps(),
    search,
    proof,
    archive,
    cron,
    firewall,
  ];
  const steps: StepResult[] = [];
  for (const step of [...plan, cleanUp]) {
    const startedMs = performance.now();
    const outcome = await outcomeOf(step, patient, steps);
    const result = { name: step.name, duration_ms: Math.round(performance.now() - startedMs), ...outcome };
    steps.push(result);
    onStep(result);
  }
  const interrupted = signal.aborted;
  return { ok: !interrupted && steps.every(({ status }) => status !== "failed"), interrupted, steps };
}
