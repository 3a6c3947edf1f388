import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { objectOf } from "./shapes.js";

/** Stops the entry just before it parses. That works on any release, and sees only what the entry adds. */
export async function loadProgram(checkout) {
  const entry = join(checkout, "src/cli/main.ts");
  const { Command } = createRequire(entry)("commander");
  let program;
  Command.prototype.parseAsync = async function () {
    program = this;
  };
  await import(pathToFileURL(entry));
  return program;
}

function schemaOf({ argChoices, defaultValue, variadic }, type) {
  const one = { type, enum: argChoices };
  return { ...(variadic ? { anyOf: [one, { type: "array", items: one }] } : one), default: defaultValue };
}

function fieldsOf(option) {
  const type = option.required ? "string" : option.optional ? ["string", "boolean"] : "boolean";
  const names = [option.long, option.short, option.envVar && `$${option.envVar}`].filter(Boolean);
  const isNeeded = option.mandatory && option.defaultValue === undefined;
  return names.map((name, at) => [name, schemaOf(option, type), isNeeded && at === 0]);
}

export function commandContract(command, parent = "command") {
  const input = objectOf([
    ...command.registeredArguments.map((one, at) => [
      `argument ${at + 1}`,
      schemaOf(one, "string"),
      one.required,
    ]),
    ...command.options.flatMap(fieldsOf),
  ]);
  const entries = [command.name(), ...command.aliases()].flatMap((name) => [
    { [`${parent} ${name}`]: { calls: [{ input, output: {} }] } },
    ...command.commands.map((child) => commandContract(child, `${parent} ${name}`)),
  ]);
  return Object.assign({}, ...entries);
}
