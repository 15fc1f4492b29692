import { RestError } from "../errors.js";

export function setMessage(error: Error, message: string): void {
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
}

/** Gives an error of ours its call's method and masked URL, unless it has them. */
export function nameCall(error: unknown, method: string, url: string): void {
  if (!(error instanceof RestError) || error.method !== undefined) return;
  Object.assign(error, { method, url });
  setMessage(error, `${method}${url && ` ${url}`}: ${error.message}`);
}
