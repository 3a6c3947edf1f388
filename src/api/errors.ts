import { STATUS_CODES } from "node:http";
import { z } from "zod";
import { PROBLEM_STATUS, type Problem, type ProblemCode } from "../lib/problem.ts";

export const problemView = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    code: z.enum(Object.keys(PROBLEM_STATUS) as ProblemCode[]),
    request_id: z.string(),
    errors: z.array(
      z.object({
        path: z.string(),
        message: z.string(),
        position: z
          .int()
          .optional()
          .describe("In a query, the character where the trouble starts, counted from 1"),
        length: z.int().optional(),
      }),
    ),
  })
  .meta({ id: "Problem", description: "An RFC 9457 problem document" });

export function problemResponse({ code, message, errors, headers }: Problem, request_id: string): Response {
  const status = PROBLEM_STATUS[code];
  const title = STATUS_CODES[status] ?? code;
  const body: z.output<typeof problemView> = {
    type: "about:blank",
    title,
    status,
    detail: message,
    code,
    request_id,
    errors,
  };
  return new Response(JSON.stringify(body), {
    status,
    headers: { ...headers, "content-type": "application/problem+json" },
  });
}
