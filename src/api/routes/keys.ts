import type { z } from "zod";
import { createdKey, createKey, keyInput, keyView, listKeys, revokeKey } from "../../control/access/keys.ts";
import { type Page, pageByKey, pageOf, pageQuery } from "../paging.ts";
import { type Route, type SignedInCall, signedInRoute, tenantRoute } from "../route.ts";

const tag = "Access";

async function list(call: SignedInCall<z.output<typeof pageQuery>>): Promise<Page<z.output<typeof keyView>>> {
  return pageByKey(
    "keys",
    call.query,
    ({ id }) => id,
    (lastId = "", limit) => listKeys(call, lastId, limit),
  );
}

const common = { tag, needs: ["manage_access"] } as const;
const creating = {
  ...common,
  method: "post",
  description:
    "The token is shown this once. Nobody can grant a permission, an environment or a lifetime that they lack.",
  body: keyInput,
  status: 201,
  response: createdKey,
  handle: (call: SignedInCall<unknown, z.output<typeof keyInput>>) => createKey(call, call.body),
} as const;
const listing = {
  ...common,
  method: "get",
  query: pageQuery,
  response: pageOf(keyView),
  handle: list,
} as const;
const revoking = {
  ...common,
  method: "delete",
  description: "It stops working everywhere within 5 seconds, as do the portal links that it made.",
  status: 204,
  handle: (call: SignedInCall) => revokeKey(call, call.param("id")),
} as const;

export const keyRoutes: Route[] = [
  tenantRoute({ ...creating, path: "/keys", summary: "Create a key" }),
  tenantRoute({ ...listing, path: "/keys", summary: "List keys" }),
  tenantRoute({ ...revoking, path: "/keys/{id}", summary: "Revoke a key" }),
  signedInRoute({ ...creating, operatorOnly: true, path: "/v1/keys", summary: "Create an operator key" }),
  signedInRoute({ ...listing, operatorOnly: true, path: "/v1/keys", summary: "List operator keys" }),
  signedInRoute({
    ...revoking,
    operatorOnly: true,
    path: "/v1/keys/{id}",
    summary: "Revoke an operator key",
  }),
];
