const LANES = 6;

interface Receiver {
  url: string;
  secret: string;
}

/** Returns a function that signs a body, posts it and gives the status. */
async function signedPoster({ url, secret }: Receiver): Promise<(body: string) => Promise<number>> {
  const encoder = new TextEncoder();
  const key = await crypto.subtle.importKey(
    "raw",
    encoder.encode(secret),
    { name: "HMAC", hash: "SHA-256" },
    false,
    ["sign"],
  );
  return async (body) => {
    const signature = Buffer.from(await crypto.subtle.sign("HMAC", key, encoder.encode(body))).toString(
      "hex",
    );
    const headers = { "content-type": "application/json", "x-webhook-signature": `sha256=${signature}` };
    const response = await fetch(url, { method: "POST", headers, body });
    await response.text();
    return response.status;
  };
}

async function inLanes(count: number, work: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: LANES }, lane));
}

/** Signs and posts in a loop, six at a time. */
export async function send(request: Request): Promise<Response> {
  const { receiver, count, bodies } = await request.json<{
    receiver: Receiver;
    count: number;
    bodies: string[];
  }>();
  const post = await signedPoster(receiver);
  await inLanes(count, (index) => post(`{"id":"${index}",${bodies[index % bodies.length]?.slice(1)}`));
  return new Response(null, { status: 201 });
}
