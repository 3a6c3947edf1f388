import type { Context } from "hono";
import { z } from "zod";
import { authenticate } from "../control/access/authenticate.ts";
import type { Caller, TenantCaller } from "../control/access/caller.ts";
import type { Principal } from "../control/access/principal.ts";
import type { Permission } from "../control/access/roles.ts";
import { admitWriter } from "../control/access/writers.ts";
import { database } from "../control/db/database.ts";
import { Scope } from "../control/db/scope.ts";
import { cachedTenant, loadTenant, type Tenant } from "../control/tenants/lookup.ts";
import { isRecord } from "../lib/json.ts";
import { invalid, notFound, Problem, within } from "../lib/problem.ts";
import { refuseUnknownFields, validate } from "../lib/validate.ts";
import type { Env } from "../protocol/env.ts";
import { readJson } from "./body.ts";
import { parseQuery } from "./query.ts";

export type AppEnv = { Bindings: Env; Variables: { requestId: string } };

/** D1 can hang for 30 s. This allows for two slow queries. */
const ADMIT_MS = 8000;
const NO_QUERY = z.strictObject({});

/** One declaration gives a route its access check, validation, types and OpenAPI entry. */
interface Declaration<Query, Body, Result> {
  method: "get" | "post" | "put" | "patch" | "delete";
  path: string;
  tag: string;
  summary: string;
  description?: string;
  query?: Query;
  body?: Body;
  /** Describes a body that the handler reads and validates itself. */
  ownBody?: z.ZodType;
  headers?: z.ZodObject;
  status?: 200 | 201 | 202 | 204;
  response?: z.ZodType<Result>;
  /** Media types of an answer that is not JSON. */
  produces?: string[];
}

interface Guarded {
  /** The caller needs one of these. */
  needs: readonly Permission[];
  operatorOnly?: boolean;
}

export interface Route extends Declaration<z.ZodObject, z.ZodType, unknown>, Partial<Guarded> {
  run(context: Context<AppEnv>): Promise<Response>;
}

export interface Call<Query = unknown, Body = unknown> {
  env: Env;
  request: Request;
  requestId: string;
  param(name: string): string;
  query: Query;
  body: Body;
}

export interface SignedInCall<Query = unknown, Body = unknown> extends Call<Query, Body>, Caller {}

export interface TenantCall<Query = unknown, Body = unknown> extends Call<Query, Body>, TenantCaller {}

type Spec<Query, Body, Result, Made> = Declaration<Query, Body, Result> & {
  handle(call: Made): Promise<NoInfer<Result> | Response> | NoInfer<Result> | Response;
};

export async function readObject(
  request: Request,
  parse?: (text: string) => unknown,
): Promise<Record<string, unknown>> {
  const body = await readJson(request, parse);
  if (!isRecord(body)) throw invalid("", "The body must be a JSON object");
  return body;
}

function declare<Extra extends object>(
  // biome-ignore lint/suspicious/noExplicitAny: the exported wrappers give the handler its real types
  { handle, ...declaration }: Spec<z.ZodObject, z.ZodType, unknown, any> & Partial<Guarded>,
  enter: (context: Context<AppEnv>) => Promise<Extra>,
): Route {
  const { query, body, status = 200 } = declaration;
  const run = async (context: Context<AppEnv>): Promise<Response> => {
    const request = context.req.raw;
    // Access comes first, so that a stranger learns nothing from a validation error.
    const call = Object.assign(await enter(context), {
      env: context.env,
      request,
      requestId: context.get("requestId"),
      param: (name: string) => context.req.param(name) ?? "",
      query: query || request.url.includes("?") ? parseQuery(request.url, query ?? NO_QUERY) : {},
      body: body && validateBody(body, await readObject(request)),
    });
    const result = await handle(call);
    if (result instanceof Response) return result;
    return status === 204 ? new Response(null, { status }) : Response.json(result, { status });
  };
  return { ...declaration, run };
}

/** Outside a PATCH, `null` means absent. */
function validateBody(schema: z.ZodType, body: Record<string, unknown>): unknown {
  refuseUnknownFields(schema, body);
  return validate(schema, Object.fromEntries(Object.entries(body).filter(([, value]) => value !== null)));
}

function authorize(principal: Principal, { needs, operatorOnly }: Guarded): void {
  if (operatorOnly && principal.tenant_uid !== null)
    throw new Problem("forbidden", "Only the operator can do this");
  if (needs.some((permission) => principal.permissions.includes(permission))) return;
  throw new Problem("forbidden", `This needs the permission ${needs.join(" or ")}`);
}

function signedIn(
  context: Context<AppEnv>,
  principal: Principal,
  tenantUid: string | null,
): Omit<SignedInCall, keyof Call> {
  return {
    principal,
    // Getters, because ingest needs neither.
    get actor() {
      const user_agent = context.req.header("user-agent")?.slice(0, 512);
      return { ...principal.actor, ip_address: context.req.header("cf-connecting-ip"), user_agent };
    },
    get scope() {
      return new Scope(database(context.env), tenantUid);
    },
  };
}

export function openRoute<Query extends z.ZodObject, Body extends z.ZodType, Result = void>(
  spec: Spec<Query, Body, Result, Call<z.output<Query>, z.output<Body>>>,
): Route {
  return declare(spec, async () => ({}));
}

/** A route outside any tenant. */
export function signedInRoute<Query extends z.ZodObject, Body extends z.ZodType, Result = void>(
  spec: Spec<Query, Body, Result, SignedInCall<z.output<Query>, z.output<Body>>> & Guarded,
): Route {
  return declare(spec, async (context) => {
    const principal = await within(ADMIT_MS, authenticate(context.env, context.req.header("authorization")));
    authorize(principal, spec);
    return signedIn(context, principal, principal.tenant_uid);
  });
}

async function admit(
  env: Env,
  authorization: string | undefined,
  id: string,
  cached = false,
): Promise<{ principal: Principal; tenant: Tenant }> {
  const principal = await authenticate(env, authorization);
  const owns = (tenant: Tenant | undefined): tenant is Tenant =>
    !!tenant && [null, tenant.uid].includes(principal.tenant_uid);
  const remembered = cached ? await cachedTenant(env, id) : undefined;
  const tenant = owns(remembered) ? remembered : await loadTenant(env, id);
  if (!owns(tenant)) throw notFound("tenant");
  return { principal, tenant };
}

/**
 * A route under `/v1/tenants/{tenant_id}`. With `cached`, the tenant's settings may be 3 s old.
 * With `mirrored` it also works while D1 does not.
 */
export function tenantRoute<Query extends z.ZodObject, Body extends z.ZodType, Result = void>(
  spec: Spec<Query, Body, Result, TenantCall<z.output<Query>, z.output<Body>>> &
    Guarded & { cached?: boolean; mirrored?: boolean },
): Route {
  return declare({ ...spec, path: `/v1/tenants/{tenant_id}${spec.path}` }, async (context) => {
    const asked = [
      context.env,
      context.req.header("authorization"),
      context.req.param("tenant_id") ?? "",
    ] as const;
    const { principal, tenant } =
      (spec.mirrored && (await admitWriter(...asked))) ||
      (await within(ADMIT_MS, admit(...asked, spec.cached)));
    authorize(principal, spec);
    return Object.assign(signedIn(context, principal, tenant.uid), { tenant });
  });
}
