import { OpenApiGeneratorV31, type RouteConfig } from "@asteasolutions/zod-to-openapi";
import { z } from "zod";
import { VERSION } from "../lib/version.ts";
import { problemView } from "./errors.ts";
import type { Route } from "./route.ts";

export type OpenApiDocument = ReturnType<OpenApiGeneratorV31["generateDocument"]>;

type Parameterised = { parameters?: { schema: { type?: string | string[] } }[] };

const INTRODUCTION =
  "Send `Authorization: Bearer <token>`. Bodies are JSON with snake_case names, and times are ISO 8601 in UTC. " +
  "A list is paged with `limit` and `cursor` until `next_cursor` is null. " +
  "PATCH changes only what it names, and `null` clears. Errors are RFC 9457 problem documents.";

function accessOf({ needs, operatorOnly }: Route): string {
  if (!needs) return "Needs no token.";
  return `Needs ${operatorOnly ? "an operator token with " : ""}${needs.map((name) => `\`${name}\``).join(" or ")}.`;
}

function operationOf(route: Route): RouteConfig {
  const { method, path, tag, summary, query, headers, response, produces, status = 200 } = route;
  const body = route.body ?? route.ownBody;
  const names = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => [name, z.string()]);
  const content = response
    ? { "application/json": { schema: response } }
    : produces && Object.fromEntries(produces.map((type) => [type, { schema: z.string() }]));
  return {
    method,
    path,
    summary,
    operationId: summary
      .toLowerCase()
      .replace(/'s|\b(an?|the)\b/g, "")
      .trim()
      .replace(/\W+(.)/g, (_, letter: string) => letter.toUpperCase()),
    tags: [tag],
    description: [route.description, accessOf(route)].filter(Boolean).join(" "),
    security: route.needs ? [{ bearer: [] }] : [],
    request: {
      params: z.object(Object.fromEntries(names)),
      query,
      headers,
      body: body && { content: { "application/json": { schema: body } } },
    },
    responses: {
      [status]: { description: status === 204 ? "Done" : "Success", content },
      default: { description: "An error", content: { "application/problem+json": { schema: problemView } } },
    },
  };
}

export function openApiDocument(routes: readonly Route[]): OpenApiDocument {
  const generator = new OpenApiGeneratorV31([
    {
      type: "component",
      componentType: "securitySchemes",
      name: "bearer",
      component: { type: "http", scheme: "bearer" },
    },
    ...routes.map((route) => ({ type: "route" as const, route: operationOf(route) })),
  ]);
  const document = generator.generateDocument({
    openapi: "3.1.0",
    info: {
      title: "Auditwire",
      version: VERSION,
      description: INTRODUCTION,
      license: { name: "MIT", identifier: "MIT" },
    },
    servers: [{ url: "/" }],
  });
  // The generator calls a coerced number nullable, because null coerces to 0. No query parameter is.
  const operations = Object.values(document.paths ?? {}).flatMap(
    (item) => Object.values(item) as Parameterised[],
  );
  for (const { schema } of operations.flatMap(({ parameters }) => parameters ?? [])) {
    if (Array.isArray(schema.type)) schema.type = schema.type.find((type) => type !== "null");
  }
  return document;
}
