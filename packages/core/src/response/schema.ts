import { ValidationError } from "../errors.js";
import type { StandardSchema } from "../standard-schema.js";

export async function validate<Output>(
  value: unknown,
  schema: StandardSchema<Output>,
  what: string,
): Promise<Output> {
  const result = await schema["~standard"].validate(value);
  const { issues } = result;
  if (!issues) return result.value;
  const path = issues[0]?.path?.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
  throw new ValidationError(`the schema refused ${what}${path ? ` at ${path}` : ""}: ${issues[0]?.message}`, {
    issues,
  });
}
