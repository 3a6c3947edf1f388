// Writes the API's types from its OpenAPI document, so that the client and the console need no zod.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { compile } from "json-schema-to-typescript";
import { openApiDocument } from "../src/api/openapi.ts";
import { ROUTES } from "../src/api/routes/index.ts";

export const TYPES_FILE = join(import.meta.dirname, "../src/client/api-types.ts");

/** In an answer, a field that has a default is always there. */
function requireDefaults(_key, schema) {
  if (!schema?.properties || schema.type === undefined) return schema;
  const filled = Object.keys(schema.properties).filter((name) => "default" in schema.properties[name]);
  return { ...schema, required: [...new Set([...(schema.required ?? []), ...filled])] };
}

/** Keeps free-form fields open, where the compiler would close them. */
function openUp(key, schema) {
  if (key === "filter")
    return { description: schema.description, default: schema.default, tsType: "unknown" };
  const isFree =
    [schema?.type].flat().includes("object") && !schema.properties && !schema.additionalProperties;
  return isFree ? { ...schema, additionalProperties: true } : schema;
}

export function generateTypes() {
  const schemas = Object.entries(openApiDocument(ROUTES).components.schemas).map(([name, schema]) => {
    const text = JSON.stringify(
      JSON.parse(JSON.stringify(schema), openUp),
      name.endsWith("Input") ? undefined : requireDefaults,
    );
    return [name, JSON.parse(text.replaceAll("#/components/schemas/", "#/definitions/"))];
  });
  const properties = schemas.map(([name]) => [name, { $ref: `#/definitions/${name}` }]);
  return compile(
    { type: "object", properties: Object.fromEntries(properties), definitions: Object.fromEntries(schemas) },
    "Schemas",
    {
      bannerComment: "// Generated from the API's schemas by `npm run types`. Do not edit.",
      additionalProperties: false,
      ignoreMinAndMaxItems: true,
    },
  );
}

if (import.meta.main) await writeFile(TYPES_FILE, await generateTypes());
