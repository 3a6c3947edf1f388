import { validate } from "@readme/openapi-parser";
import { describe, expect, it, onTestFinished } from "vitest";
import { ROUTES } from "../../src/api/routes/index.ts";
import { call, createTenant, expectStatus } from "../support/worker/api.ts";
import { startReceiver } from "../support/worker/receiver.ts";
import { beginRestore } from "./restoring.ts";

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

  it("gives every query parameter a plain type and requires only an archive file's key", async () => {
    const parameters = operationsOf(await readDocument())
      .flatMap(({ parameters = [] }) => parameters)
      .filter((parameter) => parameter.in === "query");
    const isPlain = ({ type, anyOf }) =>
      anyOf?.every(isPlain) ?? (typeof type === "string" && type !== "null");
    expect(parameters.filter(({ schema }) => !isPlain(schema))).toEqual([]);
    expect(parameters.filter(({ required }) => required).map(({ name }) => name)).toEqual(["key"]);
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

describe("the request examples", () => {
  it.each(ROUTES.filter(({ body, ownBody }) => body ?? ownBody))(
    "of $method $path are in the document, and are accepted",
    async ({ method, path, status = 200 }) => {
      const { paths, components } = await readDocument();
      const { schema } = paths[path][method].requestBody.content["application/json"];
      const { examples = [] } = schema.$ref ? components.schemas[schema.$ref.split("/").at(-1)] : schema;
      expect(examples).not.toEqual([]);

      for (const example of examples) {
        // A tenant for each, so that no event ever meets the sample destination's URL.
        const tenant = await createTenant();
        const values = { tenant_id: tenant.id, type: "sample.viewed", name: "sample" };
        if (path.includes("{destination_id}"))
          values.destination_id = (await tenant.addDestination(await startReceiver())).id;
        if (path.endsWith("/roles/{name}"))
          await expectStatus(201, tenant.post("/roles", { name: "sample", permissions: ["manage_access"] }));
        if (path.endsWith("/searches/{id}"))
          values.id = (await expectStatus(201, tenant.post("/searches", { name: "a", query: "a" }))).id;
        let body = example;
        if (path.endsWith("/restore/finish")) {
          // Only a copy's own last hash is accepted, so the example's gives way to it.
          const { tenant_id, line, end } = await beginRestore();
          await expectStatus(200, call("POST", `/v1/tenants/${tenant_id}/restore/events`, line));
          values.tenant_id = tenant_id;
          body = { ...example, hash: end.hash };
        }
        const url = path.replace(/\{(\w+)\}/g, (_, name) => values[name]);
        const answer = await expectStatus(status, call(method.toUpperCase(), url, body));
        if (path === "/v1/tenants") onTestFinished(() => call("DELETE", `${path}/${answer.id}`));
        if (path === "/v1/restores") onTestFinished(() => call("DELETE", `/v1/tenants/${example.tenant_id}`));
      }
    },
  );
});

describe("the reference page", () => {
  it("has a policy that allows no other origin and no inline code", async () => {
    const policy = (await open("/docs")).headers.get("content-security-policy");
    expect(policy).toContain("default-src 'none'");
    const sources = policy.split("; ").flatMap((directive) => directive.split(" ").slice(1));
    expect(new Set(sources)).toEqual(new Set(["'none'", "'self'", "data:"]));
  });

  it.each(["viewer.js", "viewer.css"])("serves %s compressed, and once to each browser", async (name) => {
    const path = `/docs/assets/${name}`;
    const { status, headers, text } = await open(path);
    expect([status, headers.get("content-encoding"), text[0]]).toEqual([200, "gzip", "\x1f"]);
    const holding = (etag) =>
      call("GET", path, undefined, { token: null, headers: { "if-none-match": etag } });
    expect(await holding(headers.get("etag"))).toMatchObject({ status: 304, text: "" });
    expect((await holding('W/"older"')).status).toBe(200);
  });
});
