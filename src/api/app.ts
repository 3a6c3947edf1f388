import { Hono } from "hono";
import { newId } from "../lib/ids.ts";
import { logError, logInfo } from "../lib/logger.ts";
import { isPassing, PROBLEM_STATUS, Problem, unavailable } from "../lib/problem.ts";
import { discardBody } from "./body.ts";
import { problemResponse } from "./errors.ts";
import { consoleApp } from "./pages/console.ts";
import { referenceAssets } from "./pages/reference-assets.ts";
import type { AppEnv } from "./route.ts";
import { ROUTES } from "./routes/index.ts";

export const app = new Hono<AppEnv>({ strict: false });

function honoPath(path: string): string {
  return path.replace(/\{(\w+)\}/g, ":$1");
}

app.use(async (context, next) => {
  context.set("requestId", newId("req"));
  await next();
  if (context.res.status >= 400) await discardBody(context.req.raw);
  const { headers } = context.res;
  headers.set("x-request-id", context.get("requestId"));
  headers.set("x-content-type-options", "nosniff");
  if (!headers.has("cache-control")) headers.set("cache-control", "no-store");
});

for (const { method, path, run } of ROUTES) app.on(method.toUpperCase(), honoPath(path), run);

for (const [path, routes] of Map.groupBy(ROUTES, (route) => route.path)) {
  const allow = routes.map(({ method }) => method.toUpperCase()).join(", ");
  app.all(honoPath(path), () => {
    throw new Problem("method_not_allowed", `This path takes ${allow}`, [], { allow });
  });
}

app.route("/", consoleApp);
app.route("/", referenceAssets);

app.notFound((context) =>
  problemResponse(
    new Problem("not_found", "No such route. The reference is at /docs"),
    context.get("requestId"),
  ),
);

function problemOf(error: Error): Problem {
  if (error instanceof Problem) return error;
  if (isPassing(error)) return unavailable("A part of the service is out of reach just now. Try again");
  return new Problem(
    "internal_error",
    "Something failed on our side. The operator can look it up by request_id",
  );
}

app.onError((error, context) => {
  const request_id = context.get("requestId");
  const problem = problemOf(error);
  const status = PROBLEM_STATUS[problem.code];
  const fields = {
    request_id,
    method: context.req.method,
    path: context.req.path,
    status,
    code: problem.code,
  };
  // A refusal's own text can quote the request, so it is left out.
  if (status >= 500 && !(error instanceof Problem && error.code === "unavailable"))
    logError("request_failed", error, fields);
  else logInfo("request_refused", fields);
  return problemResponse(problem, request_id);
});
