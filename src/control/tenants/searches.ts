import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { PlatformRecord } from "../../events/platform.ts";
import { readQuery } from "../../events/query/compile.ts";
import { spelt } from "../../events/query/match.ts";
import { newId } from "../../lib/ids.ts";
import { fieldProblem, notFound, Problem } from "../../lib/problem.ts";
import { iso } from "../../lib/time.ts";
import { label } from "../../lib/validate.ts";
import type { Caller, TenantCaller } from "../access/caller.ts";
import { commitChange } from "../changes/commit.ts";
import { type SavedSearchRow, savedSearches } from "../db/schema.ts";

const MAX_SEARCHES = 200;

const BUILT_IN = [
  ["failed_sign_ins", "Failed sign-ins", "type:login.fail* OR (category:authentication outcome:failure)"],
  [
    "permission_changes",
    "Permission changes",
    "type:(*role* OR *permission* OR *member_* OR collaborator_*)",
  ],
  ["exports", "Exports", "type:*export*"],
  ["streaming_changes", "Changes to streaming", "platform:true type:SIEM_* category:audit"],
] as const;

export const searchInput = z
  .strictObject({
    name: label(100).describe("Unique in the tenant, in any letter case"),
    query: z.string().trim().min(1, "Must not be blank"),
  })
  .meta({ examples: [{ name: "Sample office", query: "ip:203.0.113.0/24 outcome:failure" }] });
export const searchPatch = searchInput.partial().meta({ examples: [{ query: "ip:203.0.113.0/25" }] });

export const searchView = z
  .object({
    id: z.string(),
    name: z.string(),
    query: z.string(),
    built_in: z.boolean(),
    editable: z.boolean().describe("Whether the caller may change or delete it"),
    created_at: z.iso.datetime().nullable(),
    updated_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "SavedSearch" });

type SavedSearch = z.output<typeof searchView>;
type Row = Omit<SavedSearchRow, "tenant_uid">;

function authorOf({ principal: { actor } }: Caller): string {
  return `${actor.actor_type} ${actor.actor_id ?? actor.actor_email ?? actor.actor_label}`;
}

function view(caller: Caller, { id, name, query, created_by, created_at, updated_at }: Row): SavedSearch {
  const editable =
    created_by === authorOf(caller) || caller.principal.permissions.includes("manage_settings");
  return { id, name, query, built_in: false, editable, created_at, updated_at };
}

export async function listSearches(caller: Caller): Promise<SavedSearch[]> {
  const fixed = { built_in: true, editable: false, created_at: null, updated_at: null };
  const saved = (await caller.scope.list(savedSearches)).map((row) => view(caller, row));
  return [...BUILT_IN.map(([id, name, query]) => ({ id, name, query, ...fixed })), ...saved];
}

export async function findSearch(caller: Caller, id: string): Promise<SavedSearch> {
  const search = (await listSearches(caller)).find((listed) => listed.id === id);
  if (!search) throw notFound("saved search");
  return search;
}

async function findEditable(caller: Caller, id: string): Promise<SavedSearch> {
  const search = await findSearch(caller, id);
  if (search.built_in) throw new Problem("conflict", "A built-in search cannot be changed or deleted");
  if (!search.editable)
    throw new Problem("forbidden", "Someone else's search needs the permission manage_settings");
  return search;
}

// The query is left out: it may name a person, and the log keeps what it is given.
function record(
  verb: "Created" | "Updated" | "Deleted",
  { id, name }: Pick<Row, "id" | "name">,
): PlatformRecord {
  const event_type = `SAVED_SEARCH_${verb.toUpperCase()}`;
  return {
    event_type,
    resource_type: "saved_search",
    resource_id: id,
    description: `${verb} search "${name}"`,
  };
}

function named(name: string): SQL {
  return eq(savedSearches.name_key, spelt(name, "caseless"));
}

function nameInUse(): Problem {
  return fieldProblem([{ path: "name", message: "Is the name of another saved search" }], "conflict");
}

export async function createSearch(
  caller: TenantCaller,
  { name, query }: z.output<typeof searchInput>,
): Promise<SavedSearch> {
  const { env, tenant, scope, actor } = caller;
  readQuery(query);
  const now = iso(Date.now());
  const own = { id: newId("srch"), name, name_key: spelt(name, "caseless"), query };
  const row = { ...own, created_by: authorOf(caller), created_at: now, updated_at: now };
  const statements = [scope.insert(savedSearches, row, sql`${scope.count(savedSearches)} < ${MAX_SEARCHES}`)];
  if (await commitChange(env, tenant.uid, actor, { statements, records: [record("Created", row)] }))
    return view(caller, row);
  if (await scope.find(savedSearches, named(name))) throw nameInUse();
  throw new Problem("conflict", `A tenant can have ${MAX_SEARCHES} saved searches. Delete one first`);
}

export async function updateSearch(
  caller: TenantCaller,
  id: string,
  patch: z.output<typeof searchPatch>,
): Promise<SavedSearch> {
  const { env, tenant, scope, actor } = caller;
  const before = await findEditable(caller, id);
  const { name = before.name, query = before.query } = patch;
  readQuery(query);
  if (name === before.name && query === before.query) return before;
  const values = { ...patch, name_key: patch.name && spelt(name, "caseless"), updated_at: iso(Date.now()) };
  const isFree = sql`${scope.count(savedSearches, and(named(name), ne(savedSearches.id, id)))} = 0`;
  const statements = [scope.update(savedSearches, values, and(eq(savedSearches.id, id), isFree))];
  const isSaved = await commitChange(env, tenant.uid, actor, {
    statements,
    records: [record("Updated", { id, name })],
  });
  const after = await findSearch(caller, id);
  if (!isSaved) throw nameInUse();
  return after;
}

export async function deleteSearch(caller: TenantCaller, id: string): Promise<void> {
  const { env, tenant, scope, actor } = caller;
  const records = [record("Deleted", await findEditable(caller, id))];
  await commitChange(env, tenant.uid, actor, {
    statements: [scope.delete(savedSearches, eq(savedSearches.id, id))],
    records,
  });
}
