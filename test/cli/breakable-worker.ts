// The real Worker, with one part broken at a time. Locally its objects share this module with it.
import worker, * as objects from "../../src/index.ts";

const BINDINGS = {
  d1: "DB",
  mirror: "MIRROR",
  log: "TENANT_LOG",
  volume: "VOLUME",
  endpoint: "ENDPOINT",
  archive: "ARCHIVE",
};
const HOUR_AGO = Date.now() - 3_600_000;

let broken = "";

const failing = new Proxy(
  {},
  {
    get: () => () => {
      throw new Error("Sample fault");
    },
  },
);

const faulty = (env) =>
  new Proxy(env, {
    get(_, name) {
      if (name === BINDINGS[broken]) return failing;
      if (name === "ARCHIVE" && broken === "no-archive") return undefined;
      if (name === "ALLOW_PRIVATE_DESTINATIONS" && broken === "no-loopback") return "false";
      if (name === "RELAY_URL" && broken === "health") return "sample";
      if (name === "DEPLOYED_AT" && broken === "cron") return new Date(HOUR_AGO).toISOString();
      return env[name];
    },
  });

export class TenantLog extends objects.TenantLog {
  constructor(state, env) {
    super(state, faulty(env));
  }

  async search(request) {
    return { ...(await super.search(request)), ...(broken === "search" && { bodies: [] }) };
  }

  async chain(request) {
    const page = await super.chain(request);
    if (broken === "proof") page.events[0].digest = "0".repeat(64);
    return page;
  }
}

export const { Endpoint, Mirror, Volume } = objects;

async function isBlocked(request) {
  if (broken === "firewall") return (await request.clone().text()).includes("<script>");
  if (broken === "browser-check") return request.headers.get("user-agent")?.startsWith("Python-urllib");
  return broken === "request" && request.url.endsWith("/receiver");
}

export default {
  async fetch(request, env, context) {
    const [, part] = /\/break\/(.*)/.exec(request.url) ?? [];
    if (part !== undefined) {
      broken = part;
      if (part === "cron") await env.DB.prepare("UPDATE jobs SET started_ms = ?").bind(HOUR_AGO).run();
      return new Response();
    }
    if (await isBlocked(request)) return new Response("<html>Blocked</html>", { status: 403 });
    const headers = new Headers(request.headers);
    if (broken === "signature") headers.set("x-webhook-signature", "sha256=00");
    return worker.fetch(new Request(request, { headers }), faulty(env), context);
  },
  queue: (batch, env, context) => (broken === "queue" ? batch.ackAll() : worker.queue(batch, env, context)),
  scheduled: (controller, env) => (broken === "cron" ? undefined : worker.scheduled(controller, env)),
};
