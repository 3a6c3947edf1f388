// The real Worker with a counter on everything that Cloudflare bills. Locally the Worker and its Durable
// Objects share one isolate, and so these counts.

import worker, { Endpoint as RealEndpoint, TenantLog as RealLog } from "../../src/index.ts";
import type { Env } from "../../src/protocol/env.ts";
import type { Summons } from "../../src/protocol/queue.ts";
import { METER_PATH, NO_COUNTS } from "./counters.ts";

type Method = (this: never, ...args: never[]) => unknown;

const counts = { ...NO_COUNTS };
const sizes = new Map<object, number>();
const patched = new Map<object, Set<string>>();
/** A cursor's counts are final only once it has been read. */
let cursors: SqlStorageCursor<Record<string, SqlStorageValue>>[] = [];

function around<Self>(
  target: object,
  name: string,
  wrap: (call: () => unknown, self: Self) => unknown,
): void {
  const names = patched.get(target) ?? new Set();
  if (names.has(name)) return;
  patched.set(target, names.add(name));
  const original = Reflect.get(target, name) as Method;
  Reflect.set(target, name, function (this: Self, ...args: never[]) {
    return wrap(() => Reflect.apply(original, this, args), this);
  });
}

function count(target: object, name: string, counter: keyof typeof counts): void {
  around(target, name, (call) => {
    counts[counter]++;
    return call();
  });
}

function readCursors(): void {
  for (const { rowsRead, rowsWritten } of cursors) {
    counts.object_rows_read += rowsRead;
    counts.object_rows_written += rowsWritten;
  }
  cursors = [];
}

function meterStorage(storage: DurableObjectStorage): void {
  around(Object.getPrototypeOf(storage.sql), "exec", (call) => {
    cursors.push(call() as (typeof cursors)[number]);
    return cursors.at(-1);
  });
  count(Object.getPrototypeOf(storage.kv), "get", "object_rows_read");
  count(Object.getPrototypeOf(storage.kv), "put", "object_rows_written");
  count(Object.getPrototypeOf(storage), "setAlarm", "object_rows_written");
  // FTS5 writes its segments as a transaction ends, where no cursor sees it.
  const { transactionSync } = Object.getPrototypeOf(storage) as DurableObjectStorage;
  const changes = (): number => storage.sql.exec<{ n: number }>("SELECT total_changes() AS n").one().n;
  storage.transactionSync = <Result>(work: () => Result): Result => {
    let before = 0;
    const result = transactionSync.call(storage, () => {
      const value = work();
      before = changes();
      return value;
    });
    counts.object_rows_written += changes() - before;
    return result as Result;
  };
}

/** An object is billed for the time during which it has any call under way. */
const busy = new Map<object, { calls: number; sinceMs: number }>();

function meterCalls(real: { prototype: object }): void {
  for (const name of Object.getOwnPropertyNames(real.prototype).filter(
    (method) => method !== "constructor",
  )) {
    around<{ ctx: DurableObjectState }>(real.prototype, name, (call, self) => {
      const { storage } = self.ctx;
      if (!busy.has(self)) meterStorage(storage);
      const state = busy.get(self) ?? { calls: 0, sinceMs: 0 };
      busy.set(self, state);
      counts[name === "alarm" ? "object_alarms" : "object_calls"]++;
      if (state.calls++ === 0) state.sinceMs = performance.now();
      const result = call();
      const finish = (): void => {
        if (--state.calls === 0) counts.object_seconds += (performance.now() - state.sinceMs) / 1000;
        sizes.set(self, storage.sql.databaseSize);
        readCursors();
      };
      void Promise.resolve(result)
        .then(() => storage.sync())
        .then(finish, finish);
      return result;
    });
  }
}

function meterBindings(env: Env): void {
  count(Object.getPrototypeOf(env.DELIVERY_QUEUE), "send", "queue_messages");
  const note = (result: D1Result | D1Result[]): unknown => {
    for (const { meta } of [result].flat()) {
      counts.d1_rows_read += meta.rows_read;
      counts.d1_rows_written += meta.rows_written;
    }
    return result;
  };
  const statement = Object.getPrototypeOf(env.DB.prepare("SELECT 1"));
  for (const [target, name] of [
    [statement, "all"],
    [statement, "run"],
    [Object.getPrototypeOf(env.DB), "batch"],
  ]) {
    around(target, name, (call) => (call() as Promise<D1Result>).then(note));
  }
  // `raw` gives no counts, so the rows that it returns stand in. On these paths each is found by its key.
  around(statement, "raw", async (call) => {
    const rows = (await call()) as unknown[];
    counts.d1_rows_read += Math.max(1, rows.length);
    return rows;
  });
}

meterCalls(RealLog);
meterCalls(RealEndpoint);
count(console, "log", "log_lines");

export { RealEndpoint as Endpoint, RealLog as TenantLog };

export default {
  ...worker,
  fetch(request, env, context) {
    meterBindings(env);
    if (request.url.endsWith(METER_PATH))
      return Response.json({
        ...counts,
        bytes_stored: [...sizes.values()].reduce((sum, size) => sum + size, 0),
      });
    counts.requests++;
    return worker.fetch(request, env, context);
  },
} satisfies ExportedHandler<Env, Summons>;
