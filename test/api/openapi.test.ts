import { validate } from "@readme/openapi-parser";
import { describe, expect, it } from "vitest";
import { call, expectStatus } from "../support/worker/api.ts";

const open = (path) => call("GET", path, undefined, { token: null });
const readDocument = () => expectStatus(200, open("/openapi.json"));
const operationsOf = ({ paths }) => Object.values(paths).flatMap(Object.values);

describe("the OpenAPI document", () => {
  it("is valid OpenAPI 3.1", async () => {
    const document = await readDocument();
    expect(document.openapi).toMatch(/^3\.1\./);
    expect(await validate(structuredClone(document))).toEqual({
      valid: true,
      warnings: [],
      specification: "OpenAPI",
    });
    expect((await validate({ ...document, servers: "none" })).valid).toBe(false);
  });

  it("gives each operation an id of its own", async () => {
    const ids = operationsOf(await readDocument()).map(({ operationId }) => operationId);
    expect(ids).toContain("recordEvents");
    expect(ids).toEqual([...new Set(ids)].filter((id) => /^[a-z][A-Za-z0-9]+$/.test(id)));
  });

  it("describes an event as a caller writes it", async () => {
    const { required, properties } = (await readDocument()).components.schemas.EventInput;
    const typesOf = (schema) => schema.anyOf?.flatMap(typesOf) ?? [schema.type].flat();
    expect(required).toEqual(["event_type"]);
    expect(properties.outcome.enum).toEqual(["success", "failure", null]);
    expect(typesOf(properties.occurred_at)).toEqual(["string", "number", "null"]);
    expect(typesOf(properties.actor_id)).toEqual(["string", "null"]);
    expect(typesOf(properties.data)).toEqual(["object", "null"]);
  });

  it("gives every query parameter a plain type and makes none required", async () => {
    const parameters = operationsOf(await readDocument())
      .flatMap(({ parameters = [] }) => parameters)
      .filter((parameter) => parameter.in === "query");
    const isPlain = ({ type, anyOf }) =>
      anyOf?.every(isPlain) ?? (typeof type === "string" && type !== "null");
    expect(parameters.filter(({ schema, required }) => required || !isPlain(schema))).toEqual([]);
    expect(parameters.find(({ name }) => name === "limit").schema).toMatchObject({
      type: "integer",
      minimum: 1,
      maximum: 1000,
      default: 50,
    });
  });

  it("promises every field of a tenant in an answer", async () => {
    const { required, properties } = (await readDocument()).components.schemas.Tenant;
    expect(required).toEqual(Object.keys(properties));
  });
});

describe("the reference page", () => {
  it("lists every operation and loads nothing", async () => {
    const { text, headers } = await open("/docs");
    for (const { operationId } of operationsOf(await readDocument()))
      expect(text).toContain(`id="${operationId}"`);
    expect(headers.get("content-security-policy")).toContain("default-src 'none'");
    expect(text).not.toMatch(/<(script|link|img|iframe)|@import|url\(|href="(?!#|\/\w)/);
  });
});
