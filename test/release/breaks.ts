import { isDeepStrictEqual } from "node:util";

const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"];
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"];
const STRUCTURE = [
  "type",
  "enum",
  "default",
  "properties",
  "required",
  "items",
  "additionalProperties",
  "calls",
];

const show = (value) => JSON.stringify(value) ?? "none";
const fits = (inner, outer) => !outer || inner === outer || (inner === "integer" && outer === "number");

/** A schema as a list of alternatives, each with one type. */
function alternatives(schema, contract) {
  const { $ref, anyOf, oneOf, const: only, ...rest } = schema;
  if (only !== undefined) rest.enum = [only];
  const members = $ref ? [contract[$ref]] : (anyOf ?? oneOf);
  if (members) return members.flatMap((member) => alternatives({ ...member, ...rest }, contract));
  return [rest.type].flat().map((type) => {
    if (type === "null") return { type, default: rest.default };
    return { ...rest, type, enum: rest.enum?.filter((value) => value !== null) };
  });
}

/** Keywords that this file knows nothing of, such as `pattern`, may be dropped from input but not changed. */
function stricterInput(was, now) {
  const found = [];
  for (const [keyword, value] of Object.entries(now)) {
    const before = was[keyword];
    if (STRUCTURE.includes(keyword) || isDeepStrictEqual(before, value)) continue;
    if (LOWER_BOUNDS.includes(keyword) && before > value) continue;
    if (UPPER_BOUNDS.includes(keyword) && before < value) continue;
    found.push(`${keyword} was ${show(before)} and is ${show(value)}`);
  }
  if (!isDeepStrictEqual(was.default, now.default))
    found.push(`default was ${show(was.default)} and is ${show(now.default)}`);
  if (now.enum && !was.enum) found.push(`is limited to ${show(now.enum)}`);
  if (now.additionalProperties === false && was.additionalProperties !== false)
    found.push("refuses other fields");
  return found;
}

function changedOutput(was, now) {
  return ["format", "name", "allOf"]
    .filter((keyword) => was[keyword] && !isDeepStrictEqual(was[keyword], now[keyword]))
    .map((keyword) => `${keyword} was ${show(was[keyword])} and is ${show(now[keyword])}`);
}

/** In an answer, a field that has a default is always there. */
function isRequired({ required = [], properties }, name, isInput) {
  return required.includes(name) || (!isInput && properties[name].default !== undefined);
}

const fewest = (lists) => lists.toSorted((a, b) => a.length - b.length)[0];

/** Says what a user of the `released` contract would find broken in the `current` one. */
export function findBreaks(released, current) {
  const open = new Set();

  function compare(was, now, path, isInput) {
    // A schema that holds itself is judged where it is first met.
    const key = was.$ref && `${was.$ref} ${now.$ref} ${isInput}`;
    if (key && open.has(key)) return [];
    open.add(key);
    const [olds, news] = [alternatives(was, released), alternatives(now, current)];
    const matches = (old, one) => (isInput ? fits(old.type, one.type) : fits(one.type, old.type));
    const found = olds.flatMap((old) => {
      const candidates = news.filter((one) => matches(old, one));
      // An answer that is never null any more surprises nobody.
      if (!isInput && ["null", "undefined"].includes(old.type)) return [];
      return (
        fewest(candidates.map((one) => compareAlike(old, one, path, isInput))) ?? [
          `${path}: can no longer be ${old.type ?? "anything"}`,
        ]
      );
    });
    for (const one of isInput ? [] : news)
      if (!olds.some((old) => matches(old, one))) found.push(`${path}: can now be ${one.type ?? "anything"}`);
    open.delete(key);
    return [...new Set(found)];
  }

  function compareAlike(was, now, path, isInput) {
    const lost = (now.enum && was.enum?.filter((value) => !now.enum.includes(value))) ?? [];
    const found = [
      ...(isInput ? stricterInput(was, now) : changedOutput(was, now)),
      ...lost.map((value) => `${show(value)} is gone`),
    ].map((text) => `${path}: ${text}`);
    for (const keyword of ["items", "additionalProperties"]) {
      const [old, one] = [was, now].map((schema) =>
        schema[keyword] === true ? {} : (schema[keyword] ?? {}),
      );
      if (old && one && (was[keyword] || now[keyword]))
        found.push(...compare(old, one, `${path} > *`, isInput));
    }
    return [...found, ...compareFields(was, now, path, isInput), ...compareCalls(was, now, path, isInput)];
  }

  function compareFields(was, now, path, isInput) {
    const found = Object.entries(was.properties ?? {}).flatMap(([name, field]) => {
      const at = `${path} > ${name}`;
      if (!now.properties?.[name]) return `${at}: is gone`;
      if (!isInput && isRequired(was, name, false) && !isRequired(now, name, false))
        return `${at}: is now optional`;
      return compare(field, now.properties[name], at, isInput);
    });
    const demanded = isInput ? (now.required ?? []).filter((name) => !was.required?.includes(name)) : [];
    return [...found, ...demanded.map((name) => `${path} > ${name}: is now required`)];
  }

  /** A callback is itself input, so its arguments travel the other way. */
  function compareCalls(was, now, path, isInput) {
    return (was.calls ?? []).flatMap(
      (old) =>
        fewest(
          (now.calls ?? []).map((one) => [
            ...compare(old.input, one.input, path, !isInput),
            ...compare(old.output, one.output, `${path} > answer`, isInput),
          ]),
        ) ?? [`${path}: can no longer be called`],
    );
  }

  // A named schema has no direction of its own, and is judged wherever a route uses it.
  return Object.entries(released)
    .filter(([name]) => !name.startsWith("schema "))
    .flatMap(([name, was]) =>
      current[name] ? compare(was, current[name], name, false) : `${name}: is gone`,
    );
}
