import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { objectOf } from "./shapes.js";

const PROSE = ["description", "title", "example", "examples", "deprecated"];

export async function loadDocument(checkout) {
  const load = (path) => import(pathToFileURL(join(checkout, path)));
  const { openApiDocument } = await load("src/api/openapi.ts");
  const { ROUTES } = await load("src/api/routes/index.ts");
  return JSON.parse(JSON.stringify(openApiDocument(ROUTES)));
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** Goes by keyword, because a field may itself be called `description`. */
function bare(schema) {
  if (typeof schema !== "object") return schema;
  const kept = Object.fromEntries(Object.entries(schema).filter(([keyword]) => !PROSE.includes(keyword)));
  return mapValues(kept, (value, keyword) => {
    if (keyword === "$ref") return `schema ${value.split("/").at(-1)}`;
    if (keyword === "properties") return mapValues(value, bare);
    if (["items", "additionalProperties"].includes(keyword)) return bare(value);
    return ["anyOf", "oneOf", "allOf"].includes(keyword) ? value.map(bare) : value;
  });
}

const headerField = ([name, { schema, required }]) => [
  `header ${name.toLowerCase()}`,
  bare(schema),
  required,
];

function inputOf({ parameters = [], requestBody, security = [] }) {
  const fields = parameters.map((one) =>
    one.in === "header"
      ? headerField([one.name, one])
      : [`${one.in} ${one.name}`, bare(one.schema), one.required],
  );
  const bodies = Object.entries(requestBody?.content ?? {}).map(([type, { schema }]) => [type, bare(schema)]);
  if (requestBody) fields.push(["body", objectOf(bodies), requestBody.required]);
  return objectOf([...fields, ["token", {}, security.length > 0]]);
}

function outputOf({ responses }) {
  return objectOf(
    Object.entries(responses).map(([status, { content = {}, headers = {} }]) => [
      `status ${status}`,
      objectOf([
        ...Object.entries(content).map(([type, { schema }]) => [type, bare(schema), true]),
        ...Object.entries(headers).map(headerField),
      ]),
      true,
    ]),
  );
}

export function apiContract({ paths, components }) {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [
      `${method.toUpperCase()} ${path}`,
      { name: operation.operationId, calls: [{ input: inputOf(operation), output: outputOf(operation) }] },
    ]),
  );
  const schemas = Object.entries(components.schemas).map(([name, schema]) => [
    `schema ${name}`,
    bare(schema),
  ]);
  return Object.fromEntries([...routes, ...schemas]);
}
