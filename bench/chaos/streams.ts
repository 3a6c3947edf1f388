import type { Api } from "../support/api.ts";
import { seededRandom } from "../support/random.ts";
import { type FaultyReceiver, startFaultyReceiver } from "./faulty-receiver.ts";
import { type DestinationPlan, type IngestRequest, isPoison, TENANTS, type TenantPlan } from "./scenario.ts";

const TIMEOUT_SECONDS = 2;
/** Short waits keep the run short, and together they outlast any spell of faults. */
const RETRY_SCHEDULE_SECONDS = Array<number>(30).fill(1);

export interface Stream {
  name: string;
  tenantId: string;
  environment: string;
  destinationPath: string;
  ordered: boolean;
  /** The ids of the events that must arrive. No other may. */
  expected: Set<string>;
  /** Those that are meant for it, but that its receiver never takes. */
  poison: Set<string>;
  receiver: FaultyReceiver;
}

export function missingIds({ expected, receiver }: Stream): Set<string> {
  return expected.difference(receiver.held);
}

async function createDestination(
  api: Api,
  seed: number,
  tenant: TenantPlan,
  plan: DestinationPlan,
  requests: IngestRequest[],
): Promise<Stream[]> {
  const { name, settings, wants = () => true } = plan;
  const forwarded = requests
    .flatMap(({ tenantId, events }) => (tenantId === tenant.id ? events : []))
    .filter((event) => !event.do_not_forward && wants(event));
  const streams = await Promise.all(
    tenant.environments.map(async (environment) => {
      const streamName = `${tenant.id}/${name}/${environment}`;
      const own = forwarded.filter((event) => event.environment === environment);
      return {
        name: streamName,
        tenantId: tenant.id,
        environment,
        ordered: settings.ordered ?? false,
        expected: new Set(own.filter((event) => !isPoison(event)).map(({ id }) => id)),
        poison: new Set(own.filter(isPoison).map(({ id }) => id)),
        receiver: await startFaultyReceiver(seededRandom(seed, streamName), plan),
      };
    }),
  );
  const environments = streams.map(({ environment, receiver }) => ({
    environment,
    http: { url: receiver.listener.url, timeout_seconds: TIMEOUT_SECONDS },
  }));
  const path = `/v1/tenants/${tenant.id}/destinations`;
  const created = await api<{ id: string; signing_secret: string }>("POST", path, {
    name,
    http: environments[0]?.http,
    environments: Object.fromEntries(environments.map(({ environment, http }) => [environment, { http }])),
    retry_schedule_seconds: RETRY_SCHEDULE_SECONDS,
    ...settings,
  });
  for (const { receiver } of streams) receiver.listener.secret = created.signing_secret;
  return streams.map((stream) => ({ ...stream, destinationPath: `${path}/${created.id}` }));
}

/** Creates the scenario's tenants and destinations, with a receiver for each stream. */
export async function createStreams(api: Api, seed: number, requests: IngestRequest[]): Promise<Stream[]> {
  const streams: Stream[] = [];
  for (const tenant of TENANTS) {
    await api("POST", "/v1/tenants", { id: tenant.id, name: tenant.id });
    for (const name of tenant.environments) {
      if (name !== "production") await api("POST", `/v1/tenants/${tenant.id}/environments`, { name });
    }
    for (const destination of tenant.destinations) {
      streams.push(...(await createDestination(api, seed, tenant, destination, requests)));
    }
  }
  return streams;
}
