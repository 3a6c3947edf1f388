// The two yardsticks. Neither authenticates, validates, chains or indexes.
import { send } from "./send.ts";

async function echo(request: Request): Promise<Response> {
  const { event_type } = await request.json<{ event_type: string }>();
  return Response.json({ event_type }, { status: 201 });
}

export default {
  fetch: (request) => (request.url.endsWith("/echo") ? echo(request) : send(request)),
} satisfies ExportedHandler;
