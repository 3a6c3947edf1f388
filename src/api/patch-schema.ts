import { z } from "zod";

function loosen(schema: z.core.$ZodType): z.ZodType {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) return loosen(schema.unwrap());
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) return loosen(schema.unwrap());
  if (schema instanceof z.ZodRecord) return z.record(z.string(), loosen(schema.valueType).nullable());
  return schema instanceof z.ZodObject ? patchOf(schema) : (schema as z.ZodType);
}

/** Describes a PATCH of `schema`. The patch itself is validated by merging it and validating the result. */
export function patchOf(schema: z.ZodObject): z.ZodObject {
  return z.strictObject(
    Object.fromEntries(Object.entries(schema.shape).map(([name, field]) => [name, loosen(field).nullish()])),
  );
}
