import { z } from "zod";
import { checkHealth, healthView } from "../../operations/health.ts";
import { type OpenApiDocument, openApiDocument } from "../openapi.ts";
import { referencePage } from "../pages/reference.ts";
import { openRoute, type Route } from "../route.ts";

const tag = "Service";

export function serviceRoutes(allRoutes: () => readonly Route[]): Route[] {
  let generated: OpenApiDocument | undefined;
  const document = (): OpenApiDocument => {
    generated ??= openApiDocument(allRoutes());
    return generated;
  };
  return [
    openRoute({
      method: "get",
      path: "/health",
      tag,
      summary: "Check health",
      description: "Answers 503 and names what is missing: a secret, a migration or a binding.",
      response: healthView,
      async handle({ env }) {
        const health = await checkHealth(env);
        return Response.json(health, { status: health.status === "ok" ? 200 : 503 });
      },
    }),
    openRoute({
      method: "get",
      path: "/openapi.json",
      tag,
      summary: "Get the OpenAPI document",
      response: z.looseObject({}),
      handle: () => Response.json(document()),
    }),
    openRoute({
      method: "get",
      path: "/docs",
      tag,
      summary: "Read the reference",
      produces: ["text/html"],
      handle: referencePage,
    }),
  ];
}
