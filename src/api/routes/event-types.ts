import { and, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { requireAllEnvironments } from "../../control/access/principal.ts";
import { ANY_READER } from "../../control/access/roles.ts";
import { commitChange, untilUncontended } from "../../control/changes/commit.ts";
import { differences } from "../../control/changes/differences.ts";
import { type EventTypeRow, eventTypes } from "../../control/db/schema.ts";
import {
  byType,
  entryOf,
  type Layers,
  type ListedEntry,
  listEntries,
  ORIGINS,
} from "../../control/tenants/catalog.ts";
import { CATEGORIES, SEVERITIES } from "../../events/event.ts";
import { eventType } from "../../events/schema.ts";
import { invalid, notFound, Problem } from "../../lib/problem.ts";
import { choice, label, validate } from "../../lib/validate.ts";
import { type Page, pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, type SignedInCall, signedInRoute, tenantRoute } from "../route.ts";

const tag = "Catalog";
const MAX_OVERRIDES = 500;

const overrideInput = z.strictObject({
  label: label(200).optional(),
  category: choice(CATEGORIES).optional(),
  severity: choice(SEVERITIES).optional(),
  event_type: z.string().optional().describe("Ignored"),
  origin: z.string().optional().describe("Ignored"),
});

const entryView = z
  .object({
    event_type: z.string(),
    label: z.string(),
    category: z.enum(CATEGORIES),
    severity: z.enum(SEVERITIES),
    origin: z.enum(ORIGINS).describe("The topmost layer that has an entry"),
  })
  .meta({ id: "EventType" });

type Fields = Pick<EventTypeRow, "label" | "category" | "severity">;
const NO_OVERRIDE: Fields = { label: null, category: null, severity: null };

function fieldsOf({ label, category, severity }: Partial<Fields> = {}): Fields {
  return { label: label ?? null, category: category ?? null, severity: severity ?? null };
}

function unchanged(row: EventTypeRow): SQL | undefined {
  const { type, label, category, severity } = eventTypes;
  return and(
    eq(type, row.type),
    sql`(${label}, ${category}, ${severity}) IS (${row.label}, ${row.category}, ${row.severity})`,
  );
}

async function loadLayers({ scope }: SignedInCall, where?: SQL): Promise<Layers> {
  const [tenant, operator] = await Promise.all([
    scope.tenantUid === null ? [] : scope.list(eventTypes, { where }),
    scope.operator().list(eventTypes, { where }),
  ]);
  return { tenant: byType(tenant), operator: byType(operator) };
}

async function list(call: SignedInCall<z.output<typeof pageQuery>>): Promise<Page<ListedEntry>> {
  return pageInMemory(
    "event-types",
    call.query,
    listEntries(await loadLayers(call)),
    (entry) => entry.event_type,
  );
}

async function put(call: SignedInCall<unknown, z.output<typeof overrideInput>>): Promise<ListedEntry> {
  const { env, scope, principal, actor, param, body } = call;
  requireAllEnvironments(principal, "change the catalog");
  const type = validate(eventType, param("type"), ["type"]);
  const fields = fieldsOf(body);
  if (Object.values(fields).every((value) => value === null))
    throw invalid("", "Give a label, a category or a severity");
  const itself = eq(eventTypes.type, type);
  await untilUncontended(async () => {
    const before = await scope.find(eventTypes, itself);
    const changes = differences(fieldsOf(before), fields);
    if (Object.keys(changes).length === 0) return true;
    const hasRoom = sql`${scope.count(eventTypes)} < ${MAX_OVERRIDES}`;
    const description = `Overrode event type "${type}"`;
    const committed = await commitChange(env, scope.tenantUid, actor, {
      statements: [
        before
          ? scope.update(eventTypes, fields, unchanged(before))
          : scope.insert(eventTypes, { type, ...fields }, hasRoom),
      ],
      records: [
        {
          event_type: "EVENT_TYPE_UPDATED",
          resource_type: "event_type",
          resource_id: type,
          description,
          data: { changes },
        },
      ],
    });
    if (committed) return true;
    if (await scope.find(eventTypes, and(sql`NOT ${hasRoom}`, sql`${scope.count(eventTypes, itself)} = 0`)))
      throw new Problem("conflict", `A catalog can have ${MAX_OVERRIDES} overrides. Delete one first`);
    return undefined;
  });
  return entryOf(await loadLayers(call, itself), type);
}

async function remove({ env, scope, principal, actor, param }: SignedInCall): Promise<void> {
  requireAllEnvironments(principal, "change the catalog");
  const type = param("type").trim();
  await untilUncontended(async () => {
    const before = await scope.find(eventTypes, eq(eventTypes.type, type));
    if (!before) throw notFound("override");
    const description = `Removed the override of event type "${type}"`;
    const data = { changes: differences(fieldsOf(before), NO_OVERRIDE) };
    const committed = await commitChange(env, scope.tenantUid, actor, {
      statements: [scope.delete(eventTypes, unchanged(before))],
      records: [
        {
          event_type: "EVENT_TYPE_DELETED",
          resource_type: "event_type",
          resource_id: type,
          description,
          data,
        },
      ],
    });
    return committed || undefined;
  });
}

const listing = {
  method: "get",
  tag,
  needs: ANY_READER,
  query: pageQuery,
  response: pageOf(entryView),
  handle: list,
} as const;
const putting = {
  method: "put",
  tag,
  description: `Replaces any earlier override. A field that is left out follows the entry beneath. It applies to later events, within 5 seconds. At most ${MAX_OVERRIDES} overrides.`,
  needs: ["manage_settings"],
  body: overrideInput,
  response: entryView,
  handle: put,
} as const;
const removing = { method: "delete", tag, needs: ["manage_settings"], status: 204, handle: remove } as const;

export const eventTypeRoutes: Route[] = [
  tenantRoute({ ...listing, path: "/event-types", summary: "List event types" }),
  tenantRoute({ ...putting, path: "/event-types/{type}", summary: "Override an event type" }),
  tenantRoute({ ...removing, path: "/event-types/{type}", summary: "Remove an override" }),
  signedInRoute({
    ...listing,
    operatorOnly: true,
    path: "/v1/event-types",
    summary: "List the operator's event types",
  }),
  signedInRoute({
    ...putting,
    operatorOnly: true,
    path: "/v1/event-types/{type}",
    summary: "Override an event type for all tenants",
  }),
  signedInRoute({
    ...removing,
    operatorOnly: true,
    path: "/v1/event-types/{type}",
    summary: "Remove an override for all tenants",
  }),
];
