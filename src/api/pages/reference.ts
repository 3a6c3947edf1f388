import { html, raw } from "hono/html";
import type { OpenApiDocument } from "../openapi.ts";

type Markup = ReturnType<typeof html>;

interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
}

type Content = Record<string, { schema: Schema }>;

interface Operation {
  operationId: string;
  summary: string;
  description: string;
  tags: string[];
  parameters?: { name: string; in: string; required?: boolean; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --soft: light-dark(#555, #aaa) }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 0 auto; padding: 1rem 1.25rem 4rem }
code { font: .9em ui-monospace, monospace; overflow-wrap: anywhere }
a { color: light-dark(#1d4ed8, #93b4ff) } nav a { margin-right: .75rem }
h2 { margin-top: 2.5rem } h4 { margin: 1rem 0 .25rem } small { color: var(--soft); font-size: .9em }
details { border-top: 1px solid var(--line); padding: .5rem 0 } summary { cursor: pointer }
summary b { display: inline-block; width: 4rem } summary small { margin-left: .5rem }
ul { list-style: none; margin: .25rem 0; padding-left: 1rem; border-left: 2px solid var(--line) } li { margin: .25rem 0 }`;

/** Text with `code` spans. */
function prose(text = ""): Markup {
  return html`${text.split("`").map((part, at) => (at % 2 ? html`<code>${part}</code>` : part))}`;
}

function typeOf(schema: Schema): Markup {
  const name = schema.$ref?.split("/").at(-1);
  if (name) return html`<a href="#${name}">${name}</a>`;
  if (schema.enum) return html`${schema.enum.map((value) => JSON.stringify(value)).join(" | ")}`;
  if (schema.items) return html`list of ${typeOf(schema.items)}`;
  const choices = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (choices) return html`${choices.map((choice, at) => html`${at > 0 ? " or " : ""}${typeOf(choice)}`)}`;
  const range =
    schema.maximum !== undefined && schema.maximum < 1e15
      ? `, ${schema.minimum ?? 0} to ${schema.maximum}`
      : "";
  return html`${[schema.type ?? "any"].flat().join(" or ")}${range}`;
}

function field(name: string, schema: Schema, required = false): Markup {
  const fallback = schema.default === undefined ? "" : `; default ${JSON.stringify(schema.default)}`;
  return html`<li><code><b>${name}</b></code> <small>${typeOf(schema)}${required ? "; required" : fallback}</small>
    ${prose(schema.description)}${fieldsOf(schema)}</li>`;
}

function fieldsOf(schema: Schema): Markup {
  const inner = [schema.items, schema.additionalProperties, ...(schema.anyOf ?? schema.oneOf ?? [])];
  const fields = Object.entries(schema.properties ?? {}).map(([name, member]) =>
    field(name, member, schema.required?.includes(name)),
  );
  return html`${fields.length > 0 ? html`<ul>${fields}</ul>` : ""}${inner.map((member) => (typeof member === "object" ? fieldsOf(member) : ""))}`;
}

function payload(title: string, content: Content | undefined): Markup {
  const shapes = Object.entries(content ?? {}).map(
    ([type, { schema }]) =>
      html`<small>${type}: ${typeOf(schema)}</small> ${prose(schema.description)}${fieldsOf(schema)}`,
  );
  return html`<h4>${title}</h4>${shapes}`;
}

function operation(
  method: string,
  path: string,
  { operationId, summary, description, parameters = [], requestBody, responses }: Operation,
): Markup {
  const listed = parameters.filter((parameter) => parameter.in !== "path");
  const [status, answer] = Object.entries(responses)[0] ?? [];
  return html`<details id="${operationId}">
    <summary><code><b>${method.toUpperCase()}</b>${path}</code> <small>${summary}</small></summary>
    <p>${prose(description)}</p>
    ${listed.length > 0 ? html`<h4>Parameters</h4><ul>${listed.map(({ name, schema, required }) => field(name, schema, required))}</ul>` : ""}
    ${requestBody ? payload("Body", requestBody.content) : ""}${payload(`Answer: ${status}`, answer?.content)}
  </details>`;
}

/** The OpenAPI document as one page, with no script and nothing to load. */
export function referencePage({ info, paths = {}, components }: OpenApiDocument): Markup {
  const operations = Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item as Record<string, Operation>).map(([method, details]) => ({ method, path, details })),
  );
  const groups = [...Map.groupBy(operations, ({ details }) => details.tags[0])];
  const schemas = Object.entries((components?.schemas ?? {}) as Record<string, Schema>).sort(([a], [b]) =>
    a.localeCompare(b),
  );
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${info.title} API reference</title><style>${raw(STYLE)}</style></head><body><main>
    <h1>${info.title} API <small>${info.version}</small></h1>
    <p>${prose(info.description)} The same reference for tools: <a href="/openapi.json">openapi.json</a>.</p>
    <nav>${groups.map(([tag]) => html`<a href="#section-${tag}">${tag}</a> `)}<a href="#objects">Objects</a></nav>
    ${groups.map(([tag, members]) => html`<h2 id="section-${tag}">${tag}</h2>${members.map(({ method, path, details }) => operation(method, path, details))}`)}
    <h2 id="objects">Objects</h2>
    ${schemas.map(([name, schema]) => html`<h3 id="${name}">${name}</h3>${prose(schema.description)}${fieldsOf(schema)}`)}
    </main></body></html>`;
}
