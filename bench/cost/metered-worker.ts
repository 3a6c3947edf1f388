// Puts a counter on everything that Cloudflare bills a Worker for. Locally the Worker and its Durable
// Objects share one isolate, and so these counts.

import { DurableObject } from "cloudflare:workers";
import { METER_PATH, NO_COUNTS, type Reading } from "./counters.ts";

type Method = (this: never, ...args: never[]) => unknown;
type Cursor = SqlStorageCursor<Record<string, SqlStorageValue>>;

/** The bindings that are billed, in any release. */
interface Bindings {
  DB: D1Database;
  DELIVERY_QUEUE: Queue;
  ARCHIVE?: R2Bucket;
}

/** An alarm that is due sooner than this belongs to the work just done. */
const ALARM_SOON_MS = 15_000;

const counts = { ...NO_COUNTS };
const patched = new Map<object, Set<string>>();
/** By the object's id, since an object can be evicted and made again. */
const objects = new Map<string, { bytes: number; alarmMs: number | null }>();
const archived = new Map<string, number>();
let underWay = 0;

function around<Self>(
  target: object,
  name: string,
  wrap: (call: () => unknown, self: Self, args: unknown[]) => unknown,
): void {
  const names = patched.get(target) ?? new Set();
  if (names.has(name)) return;
  patched.set(target, names.add(name));
  const original = Reflect.get(target, name) as Method;
  Reflect.set(target, name, function (this: Self, ...args: never[]) {
    return wrap(() => Reflect.apply(original, this, args), this, args);
  });
}

function count(target: object, name: string, counter: keyof typeof counts): void {
  around(target, name, (call) => {
    counts[counter]++;
    return call();
  });
}

type Hold = (work: unknown) => void;

/** Meters one object, and returns the function that keeps it billed until some work has ended. */
function meterObject(state: DurableObjectState): Hold {
  const { storage } = state;
  const { sql, kv } = storage;
  const object = objects.get(state.id.toString()) ?? { bytes: 0, alarmMs: null };
  objects.set(state.id.toString(), object);

  // A cursor's counts are final only once it has been read. Background work has no call whose end to wait for.
  const cursors: Cursor[] = [];
  const readCursors = (): void => {
    for (const { rowsRead, rowsWritten } of cursors.splice(0)) {
      counts.object_rows_read += rowsRead;
      counts.object_rows_written += rowsWritten;
    }
    object.bytes = sql.databaseSize;
  };
  around(sql, "exec", (call) => {
    const cursor = call() as Cursor;
    if (cursors.push(cursor) === 1) queueMicrotask(readCursors);
    return cursor;
  });
  count(kv, "get", "object_rows_read");
  for (const name of ["put", "delete"]) count(kv, name, "object_rows_written");
  for (const name of ["setAlarm", "deleteAlarm", "deleteAll"]) {
    around(storage, name, (call, _, [time]) => {
      counts.object_rows_written++;
      object.alarmMs = name === "setAlarm" ? Number(time) : null;
      return call();
    });
  }
  // FTS5 writes its segments as a transaction ends, where no cursor sees it.
  const { exec } = Object.getPrototypeOf(sql) as SqlStorage;
  const changes = (): number => Number(exec.call(sql, "SELECT total_changes() AS n").one().n);
  const transactionSync = storage.transactionSync.bind(storage);
  storage.transactionSync = <Result>(work: () => Result): Result => {
    let before = 0;
    const result = transactionSync(() => {
      const value = work();
      before = changes();
      return value;
    });
    counts.object_rows_written += changes() - before;
    return result;
  };

  // An object is billed for the time during which it has anything under way.
  let [held, sinceMs] = [0, 0];
  const release = (): void => {
    underWay--;
    if (--held === 0) counts.object_seconds += (performance.now() - sinceMs) / 1000;
    readCursors();
  };
  const hold: Hold = (work) => {
    underWay++;
    if (held++ === 0) sinceMs = performance.now();
    void Promise.resolve(work)
      .then(() => storage.sync())
      .then(release, release);
  };
  around(state, "waitUntil", (call, _, [work]) => {
    hold(work);
    return call();
  });
  return hold;
}

const holds = new WeakMap<object, Hold>();
let running: object | undefined;

function meterClass(prototype: object): void {
  if (prototype === DurableObject.prototype) return;
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (name === "constructor" || typeof value !== "function") continue;
    around<{ ctx: DurableObjectState }>(prototype, name, (call, self) => {
      // An object that calls its own method is not billed again.
      if (running === self) return call();
      const hold = holds.get(self) ?? meterObject(self.ctx);
      holds.set(self, hold);
      counts[name === "alarm" ? "object_alarms" : "object_calls"]++;
      const object = objects.get(self.ctx.id.toString());
      if (object && name === "alarm") object.alarmMs = null;
      running = self;
      try {
        const result = call();
        hold(result);
        return result;
      } finally {
        running = undefined;
      }
    });
  }
  meterClass(Object.getPrototypeOf(prototype));
}

function meterBucket(bucket: object): void {
  const store = (object: R2Object | null): unknown => {
    if (object) archived.set(object.key, object.size);
    return object;
  };
  const write = <Result>(target: object, name: string, note?: (result: Result) => unknown): void =>
    around(target, name, (call) => {
      counts.r2_writes_and_lists++;
      underWay++;
      return (call() as Promise<Result>).then(note).finally(() => underWay--);
    });
  write(bucket, "put", store);
  write(bucket, "list");
  write(bucket, "createMultipartUpload", (upload: R2MultipartUpload) => {
    write(Object.getPrototypeOf(upload), "uploadPart");
    write(Object.getPrototypeOf(upload), "complete", store);
    return upload;
  });
  for (const name of ["get", "head"]) count(bucket, name, "r2_reads");
  // Deleting is free.
  around(bucket, "delete", (call, _, [keys]) => {
    for (const key of [keys].flat()) archived.delete(String(key));
    return call();
  });
}

function meterBindings(env: Bindings): void {
  if (env.ARCHIVE) meterBucket(Object.getPrototypeOf(env.ARCHIVE));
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

function reading(): Reading {
  const sum = (sizes: Iterable<number>): number => [...sizes].reduce((total, size) => total + size, 0);
  const all = [...objects.values()];
  const ringing = all.some(({ alarmMs }) => alarmMs !== null && alarmMs < Date.now() + ALARM_SOON_MS);
  return {
    counts: {
      ...counts,
      bytes_stored: sum(all.map(({ bytes }) => bytes)),
      r2_bytes_stored: sum(archived.values()),
    },
    busy: underWay > 0 || ringing,
  };
}

type Handler = ExportedHandler<Bindings> & Required<Pick<ExportedHandler<Bindings>, "fetch">>;

/** Takes a Worker's exports, meters every Durable Object class among them, and returns its metered handler. */
export function metered({ default: worker, ...others }: { default: Handler }): Handler {
  for (const exported of Object.values(others)) {
    if (typeof exported === "function" && exported.prototype instanceof DurableObject)
      meterClass(exported.prototype);
  }
  count(console, "log", "log_lines");
  return {
    ...worker,
    fetch(request, env, context) {
      meterBindings(env);
      if (request.url.endsWith(METER_PATH)) return Response.json(reading());
      counts.requests++;
      return worker.fetch(request, env, context);
    },
  };
}
