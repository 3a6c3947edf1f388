// The usual design: a queue message, a Durable Object call and a D1 row for each event.
import { DurableObject } from "cloudflare:workers";
import { inLanes, type Receiver, signedPoster } from "./send.ts";

export interface PerEventEnv {
  DB: D1Database;
  TRACKER: DurableObjectNamespace<Tracker>;
  EVENTS: Queue<string>;
}

export class Tracker extends DurableObject {
  record(succeeded: boolean): void {
    const { kv } = this.ctx.storage;
    kv.put("failures", succeeded ? 0 : (kv.get<number>("failures") ?? 0) + 1);
  }
}

export async function enqueue(request: Request, env: PerEventEnv): Promise<Response> {
  const receiver = Object.fromEntries(new URL(request.url).searchParams);
  const events = await request.json<object[]>();
  await env.EVENTS.sendBatch(
    events.map((event) => ({
      body: JSON.stringify({ receiver, event: { ...event, id: crypto.randomUUID() } }),
    })),
  );
  return new Response(null, { status: 201 });
}

export async function consume(batch: MessageBatch<string>, env: PerEventEnv): Promise<void> {
  const jobs = batch.messages.map(
    ({ body }) => JSON.parse(body) as { receiver: Receiver; event: { id: string } },
  );
  if (!jobs[0]) return;
  const post = await signedPoster(jobs[0].receiver);
  await inLanes(jobs.length, async (index) => {
    const body = JSON.stringify(jobs[index]?.event);
    const status = await post(body);
    await env.TRACKER.getByName("destination").record(status === 200);
    await env.DB.prepare("INSERT INTO deliveries VALUES (?, ?, ?)")
      .bind(jobs[index]?.event.id, status, body)
      .run();
  });
}
