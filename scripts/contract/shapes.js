// A contract is written in JSON Schema, with `calls` added: the ways in which a thing can be called.

/** From `[name, schema, isRequired]`. */
export function objectOf(fields) {
  const required = fields.filter(([, , isRequired]) => isRequired).map(([name]) => name);
  return {
    type: "object",
    properties: Object.fromEntries(fields.map(([name, schema]) => [name, schema])),
    ...(required.length > 0 && { required }),
  };
}
