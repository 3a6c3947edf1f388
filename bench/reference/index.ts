// The three yardsticks. None authenticates, validates, chains or indexes.
import { consume, enqueue, type PerEventEnv } from "./per-event.ts";
import { send } from "./send.ts";

export { Tracker } from "./per-event.ts";

async function echo(request: Request): Promise<Response> {
  const { event_type } = await request.json<{ event_type: string }>();
  return Response.json({ event_type }, { status: 201 });
}

export default {
  fetch(request, env) {
    if (request.url.endsWith("/echo")) return echo(request);
    return request.url.endsWith("/send") ? send(request) : enqueue(request, env);
  },
  queue: consume,
} satisfies ExportedHandler<PerEventEnv, string>;
