import {
  createSearch,
  deleteSearch,
  findSearch,
  listSearches,
  searchInput,
  searchPatch,
  searchView,
  updateSearch,
} from "../../control/tenants/searches.ts";
import { without } from "../../lib/merge-patch.ts";
import { validate } from "../../lib/validate.ts";
import { pageInMemory, pageOf, pageQuery } from "../paging.ts";
import { type Route, readObject, tenantRoute } from "../route.ts";

const shared = { tag: "Events", needs: ["view_audit_logs"] } as const;
const READ_ONLY_FIELDS = ["id", "built_in", "editable", "created_at", "updated_at"];
const WHO_MAY = "For whoever saved it, or a caller with manage_settings.";

export const searchRoutes: Route[] = [
  tenantRoute({
    ...shared,
    method: "post",
    path: "/searches",
    summary: "Save a search",
    description: "Everyone who can read the tenant's log sees it.",
    body: searchInput,
    status: 201,
    response: searchView,
    handle: (call) => createSearch(call, call.body),
  }),
  tenantRoute({
    ...shared,
    method: "get",
    path: "/searches",
    summary: "List saved searches",
    description: "The built-in ones, and then the tenant's, by name.",
    query: pageQuery,
    response: pageOf(searchView),
    handle: async (call) =>
      pageInMemory(
        "searches",
        call.query,
        await listSearches(call),
        ({ built_in, name }) => `${Number(!built_in)}${name.toLowerCase()}`,
      ),
  }),
  tenantRoute({
    ...shared,
    method: "get",
    path: "/searches/{id}",
    summary: "Get a saved search",
    response: searchView,
    handle: (call) => findSearch(call, call.param("id")),
  }),
  tenantRoute({
    ...shared,
    method: "patch",
    path: "/searches/{id}",
    summary: "Change a saved search",
    description: WHO_MAY,
    ownBody: searchPatch,
    response: searchView,
    async handle(call) {
      const patch = validate(searchPatch, without(await readObject(call.request), READ_ONLY_FIELDS));
      return updateSearch(call, call.param("id"), patch);
    },
  }),
  tenantRoute({
    ...shared,
    method: "delete",
    path: "/searches/{id}",
    summary: "Delete a saved search",
    description: WHO_MAY,
    status: 204,
    handle: (call) => deleteSearch(call, call.param("id")),
  }),
];
