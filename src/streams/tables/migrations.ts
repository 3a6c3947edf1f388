export const ENDPOINT_MIGRATIONS: readonly string[] = [
  `CREATE TABLE streams (environment TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE deliveries (
     n INTEGER PRIMARY KEY,
     id TEXT NOT NULL,
     environment TEXT NOT NULL,
     status TEXT NOT NULL,
     cause TEXT,
     reason TEXT,
     first_sequence INTEGER NOT NULL,
     last_sequence INTEGER NOT NULL,
     events INTEGER NOT NULL,
     bytes INTEGER NOT NULL,
     created_ms INTEGER NOT NULL,
     next_ms INTEGER NOT NULL,
     attempted_ms INTEGER NOT NULL,
     tries INTEGER NOT NULL,
     revivals INTEGER NOT NULL,
     failed_after_lease INTEGER NOT NULL,
     quiet INTEGER NOT NULL,
     recheck INTEGER NOT NULL,
     replay_id TEXT,
     sequences TEXT NOT NULL,
     event_ids TEXT NOT NULL,
     attempts TEXT NOT NULL
   );
   CREATE INDEX deliveries_open ON deliveries (environment, status, next_ms, first_sequence)
     WHERE status != 'delivered';
   CREATE INDEX deliveries_by_sequence ON deliveries (last_sequence, first_sequence);
   CREATE TABLE gaps (environment TEXT NOT NULL, after INTEGER NOT NULL, through INTEGER, reason TEXT NOT NULL);
   CREATE TABLE selections (
     environment TEXT NOT NULL, after INTEGER NOT NULL, selection TEXT NOT NULL, PRIMARY KEY (environment, after)
   );
   CREATE TABLE replays (
     id TEXT NOT NULL,
     environment TEXT NOT NULL,
     range TEXT NOT NULL,
     position INTEGER NOT NULL,
     reading INTEGER NOT NULL,
     queued INTEGER NOT NULL,
     created_ms INTEGER NOT NULL,
     PRIMARY KEY (id, environment)
   );
   CREATE INDEX replays_reading ON replays (environment, id) WHERE reading;
   CREATE TABLE expired (
     event_id TEXT NOT NULL, environment TEXT NOT NULL, expired_ms INTEGER NOT NULL, PRIMARY KEY (event_id, environment)
   ) WITHOUT ROWID;
   CREATE INDEX expired_by_age ON expired (expired_ms);
   CREATE TABLE alerts (id TEXT PRIMARY KEY, alert TEXT NOT NULL) WITHOUT ROWID;`,
];
