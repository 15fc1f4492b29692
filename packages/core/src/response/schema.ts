import { ValidationError } from "../errors.js";
import type { SchemaIssue, StandardSchema } from "../standard-schema.js";

export async function validate<Output>(
  value: unknown,
  schema: StandardSchema<Output>,
  what: string,
): Promise<Output> {
  const result = await schema["~standard"].validate(value);
  if (result.issues) throw validationError(result.issues, what);
  return result.value;
}

export function validationError(issues: readonly SchemaIssue[], what: string): ValidationError {
  const [first] = issues;
  const path = first?.path?.map((step) => String(Object(step).key ?? step)).join(".");
  return new ValidationError(`the schema refused ${what}${path ? ` at ${path}` : ""}: ${first?.message}`, {
    issues,
  });
}
