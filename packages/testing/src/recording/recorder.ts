// Keeps each exchange as it happens. Secrets are masked later, when all of them are known.
import type {
  ExchangeInfo,
  RequestHead,
  ResendReason,
  WireBody,
  WireRequest,
  WireResponse,
} from "@restproxy/core";
import { hasBody, peekBody } from "@restproxy/internal";
import { readAll } from "../mock/codec.js";

/** A body, as far as it has passed by. */
export interface Captured {
  chunks: Uint8Array[];
  isWhole: boolean;
}

export interface Exchange {
  /** The same for all exchanges of one call, from 1. */
  call: number;
  template: string;
  resendReason?: ResendReason;
  hasAuth: boolean;
  beforeAuth: RequestHead & { body?: Captured };
  afterAuth: RequestHead & { body?: Captured };
  /** The request after the plug-ins that are listed later, which may add credentials too. */
  sent?: RequestHead;
  response?: Pick<WireResponse, "status" | "statusText" | "headers"> & { body: Captured };
  /** The code of the `NetworkError` that ended it. */
  errorCode?: string;
  /** In epoch milliseconds: when it began, when its headers came, and when the latest of its body did. */
  times: { started: number; answered: number; ended: number };
}

/**
 * How much of an error's or a redirect's body is read before the call sees it, in bytes and in milliseconds. A call
 * drops the body of a redirect, or of an error that it retries, and only some transports have read it by then. To
 * read it here gives the same entry on all of them.
 */
const READ_AHEAD = { size: 1_048_576, time: 1000 };

export function isStream(body: WireBody | null | undefined): body is AsyncIterable<Uint8Array> {
  return !!body && Symbol.asyncIterator in body;
}

/** Passes a stream on, and keeps a copy of each chunk, since its source may fill the same buffer again. */
function copying(
  source: AsyncIterable<Uint8Array>,
  into: Captured,
  onRead: (error?: unknown) => void,
): AsyncIterableIterator<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  let isLeft = false;
  const copy: AsyncIterableIterator<Uint8Array> = {
    [Symbol.asyncIterator]: () => copy,
    async next() {
      try {
        const step = await chunks.next();
        if (step.done) into.isWhole = !isLeft;
        else into.chunks.push(Buffer.from(step.value));
        onRead();
        return step;
      } catch (error) {
        onRead(error);
        throw error;
      }
    },
    async return() {
      isLeft = true;
      return (await chunks.return?.()) ?? { done: true, value: undefined };
    },
  };
  return copy;
}

async function captureWhole(body: WireBody | undefined): Promise<Captured | undefined> {
  if (!body) return undefined;
  return isStream(body)
    ? { chunks: [], isWhole: false }
    : { chunks: [await readAll({ body })], isWhole: true };
}

function headOf({ method, url, headers }: RequestHead): RequestHead {
  return { method, url, headers: { ...headers } };
}

export class Recorder {
  /** In the order in which their requests were sent. */
  readonly #exchanges = new Set<Exchange>();
  readonly #calls = new WeakMap<object, number>();
  #callCount = 0;
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** All exchanges so far, with those that have no outcome: their credentials may still be echoed by another. */
  get exchanges(): Exchange[] {
    return [...this.#exchanges];
  }

  async exchange(
    request: WireRequest,
    next: (request: WireRequest) => Promise<WireResponse>,
    info: ExchangeInfo,
  ): Promise<WireResponse> {
    const exchange = this.#begin(request, info);
    const outgoing = await this.#captureRequest(exchange, request, info);
    let response: WireResponse;
    try {
      response = await next(outgoing);
    } catch (error) {
      this.#noteProgress(exchange, error);
      throw error;
    } finally {
      exchange.sent = info.sent;
      exchange.times.answered = exchange.times.ended = Date.now();
    }
    return this.#captureResponse(exchange, response);
  }

  #begin(request: WireRequest, { state, template, resendReason, auth, beforeAuth }: ExchangeInfo): Exchange {
    if (!this.#calls.has(state)) this.#calls.set(state, ++this.#callCount);
    const now = Date.now();
    const exchange: Exchange = {
      call: this.#calls.get(state)!,
      template,
      resendReason,
      hasAuth: !!auth,
      beforeAuth: headOf(beforeAuth),
      afterAuth: headOf(request),
      times: { started: now, answered: now, ended: now },
    };
    this.#exchanges.add(exchange);
    return exchange;
  }

  /** Gives the request to send on. */
  async #captureRequest(exchange: Exchange, request: WireRequest, info: ExchangeInfo): Promise<WireRequest> {
    const { body } = request;
    const original = info.beforeAuth.body;
    const captured = await captureWhole(body);
    exchange.afterAuth.body = captured;
    // A stream can be seen only as it is sent, and by then auth may have put a secret into another body.
    const isAsGiven = body === original || (isStream(original) && !info.auth);
    exchange.beforeAuth.body = isAsGiven ? captured : await captureWhole(original);
    if (!isStream(body)) return request;

    const copied: AsyncIterable<Uint8Array> = {
      // The core marks a stream that can be sent again.
      ...body,
      [Symbol.asyncIterator]: () => {
        Object.assign(captured!, { chunks: [], isWhole: false });
        return copying(body, captured!, this.#onChange);
      },
    };
    return { ...request, body: copied };
  }

  async #captureResponse(exchange: Exchange, response: WireResponse): Promise<WireResponse> {
    const { status, statusText, headers, body } = response;
    const captured: Captured = {
      chunks: [],
      isWhole: !isStream(body) || !hasBody(response, exchange.afterAuth.method),
    };
    exchange.response = { status, statusText, headers: { ...headers }, body: captured };
    this.#onChange();
    if (!isStream(body)) {
      if (body) captured.chunks.push(Buffer.from(body));
      return response;
    }
    if (captured.isWhole) return response;
    const chunks = copying(body, captured, (error) => this.#noteProgress(exchange, error));
    return { ...response, body: status < 300 ? chunks : (await peekBody(chunks, READ_AHEAD)).body };
  }

  /** Only a `NetworkError` is the exchange's own outcome. An abort or a time limit is the caller's doing. */
  #noteProgress(exchange: Exchange, error: unknown): void {
    const { name, code } = Object(error) as { name?: string; code?: string };
    if (name === "NetworkError") exchange.errorCode = code ?? "ERR_NETWORK";
    exchange.times.ended = Date.now();
    this.#onChange();
  }
}
