import { mask } from "@restproxy/internal";
import type { SchemaIssue } from "./standard-schema.js";

// A registered symbol is shared by the ESM and CommonJS copies of this file, which classes are not.
const KIND = /* @__PURE__ */ Symbol.for("restproxy.error");

type Branded = { [KIND]?: string };

/** The base of every error that restproxy makes. */
export class RestError extends Error {
  /** The class's name, which narrows the type. */
  override readonly name: string = "RestError";
  /** The method of the call that failed. */
  declare method?: string;
  /** The URL of the call that failed, with its query values masked. */
  declare url?: string;

  /** `details` become properties of the error, but for `cause`, which is the standard one. */
  constructor(message: string, details: object = {}) {
    const { cause, ...fields } = details as ErrorOptions;
    super(message, cause === undefined ? undefined : { cause });
    Object.assign(this, fields);
  }

  /** For loggers: the message is included, and a big integer in a body is a string. */
  toJSON(): object {
    const fields = Object.entries({ ...this, message: this.message }).filter(
      ([, value]) => value !== undefined,
    );
    return Object.fromEntries(fields.map(([name, value]) => [name, asJson(value)]));
  }
}

function asJson(value: unknown): unknown {
  try {
    return JSON.parse(
      JSON.stringify(value, (_, member) => (typeof member === "bigint" ? `${member}` : member)),
    );
  } catch {
    return "[not JSON]";
  }
}

/** An RFC 9457 problem document. */
export interface Problem {
  /** A URI that names the kind of problem. */
  type?: string;
  /** A short summary of that kind. */
  title?: string;
  /** The status code, as the server gave it in the document. */
  status?: number;
  /** What went wrong this time. */
  detail?: string;
  /** A URI that names this occurrence. */
  instance?: string;
  /** The API's own members. */
  [member: string]: unknown;
}

/** The server answered with a status outside 2xx. */
export class HttpError<Body = unknown, Status extends number = number> extends RestError {
  override readonly name = "HttpError";
  /** The status code. */
  declare readonly status: Status;
  /** The reason phrase, which HTTP/2 leaves empty. */
  declare readonly statusText: string;
  /** The response's headers. */
  declare readonly headers: Headers;
  /** The first 1 MiB of the body: parsed if it can be, else text. */
  declare readonly body: Body;
  /** The body again, if it is labelled `application/problem+json`. */
  declare readonly problem?: Problem;

  /** The same with the headers, of which `set-cookie` is masked. */
  override toJSON(): object {
    const headers: Record<string, string> = {};
    this.headers?.forEach?.((value, name) => {
      headers[name.toLowerCase()] = /cookie|authorization/i.test(name) ? "***" : mask(value);
    });
    return { ...super.toJSON(), headers };
  }
}

/** No complete answer came. */
export class NetworkError extends RestError {
  override readonly name = "NetworkError";
  /** Such as `ECONNREFUSED` or `ECONNRESET`, alike on every transport. */
  declare readonly code: string;
}

/** A time limit passed. */
export class TimeoutError extends RestError {
  override readonly name = "TimeoutError";
  /** The limit, in milliseconds. */
  declare readonly timeout: number;
}

/** A 2xx body could not be read. */
export class ParseError extends RestError {
  override readonly name = "ParseError";
  /** The response's status code. */
  declare readonly status: number;
  /** An excerpt of what could not be read. */
  declare readonly text: string;
  /** For a stream of records, the line that could not be read, from 1. */
  declare readonly line?: number;
}

/** The `schema` refused the body. */
export class ValidationError extends RestError {
  override readonly name = "ValidationError";
  /** The schema's reasons. */
  declare readonly issues: readonly SchemaIssue[];
}

/** A token request failed. */
export class AuthError extends RestError {
  override readonly name = "AuthError";
  /** The token endpoint's status code, if it answered. */
  declare readonly status?: number;
  /** The OAuth2 error code, such as `invalid_grant`. */
  declare readonly error?: string;
  /** The server's `error_description`. */
  declare readonly description?: string;
  /** The token endpoint's answer, with tokens masked. */
  declare readonly body?: unknown;
}

/** A redirect could not be followed. */
export class RedirectError extends RestError {
  override readonly name = "RedirectError";
}

/** A size or page limit passed. */
export class LimitError extends RestError {
  override readonly name = "LimitError";
  /** The limit, in bytes, pages, headers or levels. For a rate limit, it is the milliseconds that the call had left. */
  declare readonly limit: number;
  /** For a rate limit, when calls may go again. */
  declare readonly resetAt?: Date;
}

/** The call itself is wrong. Nothing was sent, unless a stream broke its `content-length`. */
export class UsageError extends RestError {
  override readonly name = "UsageError";
}

/** Makes `instanceof` hold across copies of the package. Users' subclasses keep the ordinary test. */
function brand(type: typeof RestError): void {
  const { name } = new type("");
  // The name is also on the prototype, where the stack's first line is read from.
  Object.defineProperties(type.prototype, { [KIND]: { value: name }, name: { value: name, writable: true } });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: typeof RestError, value: Branded | null | undefined): boolean {
      if (this !== type) return Object.prototype.isPrototypeOf.call(this.prototype, value as object);
      return type === RestError ? !!value?.[KIND] : value?.[KIND] === name;
    },
  });
}

[
  RestError,
  HttpError,
  NetworkError,
  TimeoutError,
  ParseError,
  ValidationError,
  AuthError,
  RedirectError,
  LimitError,
  UsageError,
].forEach(brand);
