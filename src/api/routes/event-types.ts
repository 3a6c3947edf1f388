import { z } from "zod";
import { ANY_READER } from "../../control/access/roles.ts";
import { type ListedEntry, listEntries, ORIGINS } from "../../control/tenants/catalog.ts";
import { loadLayers, MAX_OVERRIDES, putOverride, removeOverride } from "../../control/tenants/overrides.ts";
import { CATEGORIES, SEVERITIES } from "../../events/event.ts";
import { choice, label } from "../../lib/validate.ts";
import { type Page, pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, type SignedInCall, signedInRoute, tenantRoute } from "../route.ts";

const tag = "Catalog";
const overrideInput = z
  .strictObject({
    label: label(200).optional(),
    category: choice(CATEGORIES).optional(),
    severity: choice(SEVERITIES).optional(),
    event_type: z.string().optional().describe("Ignored"),
    origin: z.string().optional().describe("Ignored"),
  })
  .meta({ examples: [{ label: "Sample invoice viewed", category: "data_access", severity: "low" }] });

const entryView = z
  .object({
    event_type: z.string(),
    label: z.string(),
    category: z.enum(CATEGORIES),
    severity: z.enum(SEVERITIES),
    origin: z.enum(ORIGINS).describe("The topmost layer that has an entry"),
  })
  .meta({ id: "EventType" });

async function list(call: SignedInCall<z.output<typeof pageQuery>>): Promise<Page<ListedEntry>> {
  return pageInMemory(
    "event-types",
    call.query,
    listEntries(await loadLayers(call)),
    (entry) => entry.event_type,
  );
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
  handle: (call: SignedInCall<unknown, z.output<typeof overrideInput>>) =>
    putOverride(call, call.param("type"), call.body),
} as const;
const removing = {
  method: "delete",
  tag,
  needs: ["manage_settings"],
  status: 204,
  handle: (call: SignedInCall) => removeOverride(call, call.param("type")),
} as const;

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
