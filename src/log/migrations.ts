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
];
