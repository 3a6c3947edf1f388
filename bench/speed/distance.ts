// What a stream loses when its Endpoint is far from its log and its consumer.
import { modelOf } from "../model/model.ts";
import { ASSUMED, CAVEAT } from "../model/settings.ts";
import { options, sized } from "./options.ts";
import { atLeast, record } from "./results.ts";
import { startModelled } from "./rig.ts";
import { drainRate } from "./throughput.ts";
import { takeTurns } from "./turns.ts";

const FAR_MS = 150;
const PLAN = { rounds: options.quick ? 1 : 3, warmUp: false };
/** Each backlog takes ten seconds or so in one region. */
const DRAINS = {
  "A 100 ms receiver, one event a request": drainRate(sized(1500), false, 100),
  "A 100 ms receiver, 100 a request": drainRate(sized(60_000), true, 100),
  "An instant receiver, one event a request": drainRate(sized(10_000), false, 0),
};

export async function distance(): Promise<void> {
  const rig = await startModelled(options.worker);
  for (const [work, rate] of Object.entries(DRAINS)) {
    const at = (endpoint_ms: number) => async (): Promise<number> => {
      await modelOf(rig.service)({ endpoint_ms });
      return rate(rig);
    };
    const [ours, theirs] = await takeTurns(PLAN, at(FAR_MS), at(ASSUMED.endpoint_ms));
    const row = { work, unit: "events/s", ours, against: "one region", theirs, target: atLeast(0.7) };
    record(`Draining with the Endpoint ${FAR_MS} ms away. ${CAVEAT}`, row);
  }
  await rig.service.stop();
}
