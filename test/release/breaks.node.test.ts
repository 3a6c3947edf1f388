import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command, Option } from "commander";
import { afterEach, describe, expect, test } from "vitest";
import { apiContract } from "../../scripts/contract/api.js";
import { clientContract } from "../../scripts/contract/client.js";
import { commandContract } from "../../scripts/contract/commands.js";
import { cleanUp, tempDir } from "../support/node/service.ts";
import { findBreaks } from "./breaks.ts";

afterEach(cleanUp);

/** Each case is a change and the words of the break that it makes, or null if it makes none. */
function expectBreak(was, now, words) {
  const found = findBreaks(...JSON.parse(JSON.stringify([was, now])));
  expect(found).toEqual(words === null ? [] : expect.arrayContaining([expect.stringContaining(words)]));
}

describe("the API", () => {
  function contractAfter(change) {
    const thing = () => ({
      type: "object",
      required: ["description"],
      properties: {
        description: { type: "string", minLength: 1, maxLength: 9 },
        size: { type: "number", default: 1 },
        count: { type: "integer" },
        note: { type: ["string", "null"] },
        tags: { type: "array", items: { type: "string", enum: ["a", "b"] } },
        auth: {
          oneOf: ["x", "y"].map((kind) => ({ type: "object", properties: { kind: { const: kind } } })),
        },
      },
    });
    const json = (name) => ({ "application/json": { schema: { $ref: `#/components/schemas/${name}` } } });
    const route = {
      operationId: "addThing",
      parameters: [
        { in: "query", name: "limit", schema: { type: "integer" } },
        { in: "header", name: "Key", schema: { type: "string" } },
      ],
      requestBody: { content: json("In") },
      responses: { 201: { content: json("Out"), headers: { last: { schema: { type: "string" } } } } },
    };
    const [In, Out, methods] = [thing(), thing(), { post: route }];
    change({ methods, route, In, Out, input: In.properties, output: Out.properties });
    return apiContract({ paths: { "/things": methods }, components: { schemas: { In, Out } } });
  }
  const set = Object.assign;

  test.for([
    ["a route goes", ({ methods }) => delete methods.post, "POST /things: is gone"],
    ["a route is renamed", ({ route }) => set(route, { operationId: "b" }), 'name was "addThing"'],
    ["a token is needed", ({ route }) => set(route, { security: [{}] }), "token: is now required"],
    ["a parameter goes", ({ route }) => route.parameters.shift(), "query limit: is gone"],
    ["a header goes", ({ route }) => route.parameters.pop(), "header key: is gone"],
    ["a parameter is needed", ({ route }) => set(route.parameters[0], { required: true }), "is now required"],
    ["a body is needed", ({ route }) => set(route.requestBody, { required: true }), "body: is now required"],
    [
      "the status changes",
      ({ route }) => set(route, { responses: { 200: route.responses[201] } }),
      "201: is gone",
    ],
    ["an answer's header goes", ({ route }) => delete route.responses[201].headers, "header last: is gone"],
    ["input loses a field", ({ input }) => delete input.description, "description: is gone"],
    ["input needs a field", ({ In }) => In.required.push("note"), "note: is now required"],
    ["input refuses others", ({ In }) => set(In, { additionalProperties: false }), "refuses other fields"],
    ["input narrows a type", ({ input }) => set(input.size, { type: "integer" }), "no longer be number"],
    ["input refuses null", ({ input }) => set(input.note, { type: "string" }), "no longer be null"],
    ["input lowers a maximum", ({ input }) => set(input.description, { maxLength: 8 }), "maxLength was 9"],
    ["input raises a minimum", ({ input }) => set(input.description, { minLength: 2 }), "minLength was 1"],
    ["input gains a bound", ({ input }) => set(input.size, { maximum: 5 }), "maximum was none"],
    ["input gains a pattern", ({ input }) => set(input.note, { pattern: "^a" }), "pattern was none"],
    ["input gains an enum", ({ input }) => set(input.note, { enum: ["a"] }), "is limited to"],
    ["input loses a value", ({ input }) => input.tags.items.enum.pop(), '"b" is gone'],
    ["input loses a variant", ({ input }) => input.auth.oneOf.pop(), '"y" is gone'],
    ["input changes a default", ({ input }) => set(input.size, { default: 2 }), "default was 1"],
    ["an answer loses a field", ({ output }) => delete output.note, "note: is gone"],
    ["an answer may omit one", ({ Out }) => Out.required.pop(), "description: is now optional"],
    ["an answer drops a default", ({ output }) => delete output.size.default, "size: is now optional"],
    ["an answer may be null", ({ output }) => set(output.size, { type: ["number", "null"] }), "now be null"],
    ["an answer changes type", ({ output }) => set(output.size, { type: "string" }), "can now be string"],
    ["an answer widens a type", ({ output }) => set(output.count, { type: "number" }), "can now be number"],
    ["an answer loses a value", ({ output }) => output.tags.items.enum.pop(), '"b" is gone'],
    ["a route is added", ({ methods, route }) => set(methods, { put: route }), null],
    [
      "a parameter is added",
      ({ route }) => route.parameters.push({ in: "query", name: "q", schema: {} }),
      null,
    ],
    ["fields are added", ({ input, output }) => [input, output].map((one) => set(one, { more: {} })), null],
    [
      "values are added",
      ({ input, output }) => [input, output].map(({ tags }) => tags.items.enum.push("c")),
      null,
    ],
    ["prose is added", ({ input }) => set(input.note, { description: "A", examples: ["a"] }), null],
    ["input needs less", ({ In }) => In.required.pop(), null],
    ["input eases bounds", ({ input }) => set(input.description, { minLength: 0, maxLength: 10 }), null],
    ["input widens a type", ({ input }) => set(input.count, { type: ["number", "null"] }), null],
    ["an answer always has a field", ({ Out }) => Out.required.push("note"), null],
    ["an answer is never null", ({ output }) => set(output.note, { type: "string" }), null],
  ])("%s", ([, change, words]) =>
    expectBreak(
      contractAfter(() => {}),
      contractAfter(change),
      words,
    ),
  );
});

describe("the command line", () => {
  const format = (flags = "-f, --format <name>") =>
    new Option(flags).choices(["a", "b"]).default("a").env("F");
  function contractOf({ name = "send", files = "[files...]", options = [format(), new Option("--json")] }) {
    const program = new Command("sample");
    const command = program.command(name).argument(files);
    for (const option of options) command.addOption(option);
    return commandContract(program);
  }
  const beside = (option) => ({ options: [option, new Option("--json")] });

  test.for([
    ["a command goes", { name: "post" }, "command sample send: is gone"],
    ["an argument is needed", { files: "<files...>" }, "argument 1: is now required"],
    ["an argument takes one value", { files: "[file]" }, "no longer be array"],
    ["a flag goes", { options: [format()] }, "--json: is gone"],
    ["a flag needs a value", { options: [format(), new Option("--json <how>")] }, "no longer be boolean"],
    [
      "a flag is needed",
      { options: [format(), new Option("--json").makeOptionMandatory()] },
      "is now required",
    ],
    ["a short flag goes", beside(format("--format <name>")), "-f: is gone"],
    ["a variable goes", beside(format().env("G")), "$F: is gone"],
    ["a choice goes", beside(format().choices(["a"])), '"b" is gone'],
    ["a default changes", beside(format().default("b")), 'default was "a"'],
    ["a choice is added", beside(format().choices(["a", "b", "c"])), null],
    ["a flag is added", { options: [format(), new Option("--json"), new Option("--more")] }, null],
  ])("%s", ([, change, words]) => expectBreak(contractOf({}), contractOf(change), words));
});

describe("the client", () => {
  const SOURCE = `
    export type Spare = string;
    interface Options { url: string | URL; wait?: number; onError?: (failure: { code: "a" | "b" }) => unknown }
    export function verify(body: string): boolean { return true }
    export class Client {
      #hidden = 1;
      constructor(options: Options) {}
      flush(): Promise<{ stored: number }> { throw 1 }
    }`;
  function contractOf(source) {
    const entry = join(tempDir(), "index.ts");
    writeFileSync(entry, source);
    return clientContract(entry);
  }
  let released = null;

  test.for([
    ["a type goes", "export type", "type", "client type Spare: is gone"],
    ["a function goes", "export function", "function", "client value verify: is gone"],
    ["a class becomes a type", "export class", "export type { Client }; class", "value Client: is gone"],
    ["a method goes", "flush", "drain", "flush: is gone"],
    ["an argument is needed", "body: string", "body: string, key: string", "argument 2: is now required"],
    ["an option goes", "wait?: number;", "", "wait: is gone"],
    ["an option is needed", "wait?", "wait", "wait: is now required"],
    ["an option narrows", "string | URL", "string", "no longer be URL"],
    ["a result may lack a field", "stored:", "stored?:", "stored: is now optional"],
    ["a callback may get less", "code:", "code?:", "code: is now optional"],
    ["a callback gets more", "code:", "more: 1; code:", null],
    ["an option is added", "wait?", "more?: 1; wait?", null],
    ["a private field gives way to a method", "#hidden = 1;", "more() {}", null],
  ])("%s", ([, text, replacement, words]) => {
    released ??= contractOf(SOURCE);
    expect(SOURCE).toContain(text);
    expectBreak(released, contractOf(SOURCE.replace(text, replacement)), words);
  });
});
