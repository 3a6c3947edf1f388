const BLOCK_TABLES = `CREATE TABLE blocks (first INTEGER PRIMARY KEY, last INTEGER NOT NULL, columns BLOB NOT NULL);
   CREATE TABLE pages (first INTEGER PRIMARY KEY, defaulted TEXT NOT NULL, digests BLOB NOT NULL, text BLOB NOT NULL);
   CREATE VIRTUAL TABLE words USING fts5(
     tokens, content='', contentless_delete=1, detail=none, tokenize='ascii'
   );`;

// The log's own object holds blocks too, so a change to them is a new migration in both lists.
export const VOLUME_MIGRATIONS: readonly string[] = [BLOCK_TABLES];

export const LOG_MIGRATIONS: readonly string[] = [
  `CREATE TABLE events (
     sequence INTEGER PRIMARY KEY,
     id TEXT NOT NULL UNIQUE,
     environment TEXT,
     event_type TEXT NOT NULL,
     category TEXT NOT NULL,
     severity TEXT NOT NULL,
     forward INTEGER NOT NULL,
     recorded_ms INTEGER NOT NULL,
     bytes INTEGER NOT NULL,
     defaulted INTEGER NOT NULL,
     digest TEXT NOT NULL,
     body TEXT NOT NULL
   );
   CREATE VIRTUAL TABLE search USING fts5(
     tokens, content='', contentless_delete=1, detail=none, tokenize='ascii'
   );`,
  `${BLOCK_TABLES}
   CREATE TABLE tail (
     last INTEGER PRIMARY KEY,
     characters INTEGER NOT NULL,
     defaulted TEXT NOT NULL,
     ids TEXT NOT NULL,
     digests TEXT NOT NULL,
     bodies TEXT NOT NULL
   );`,
  "CREATE TABLE erasures (id TEXT PRIMARY KEY, running INTEGER NOT NULL, dry_run INTEGER NOT NULL, job TEXT NOT NULL) WITHOUT ROWID;",
];
