import { createNode } from "../call/create-node.js";
import { UsageError } from "../errors.js";
import { toDefaults, type Layer } from "../options/layer.js";
import { oneOf, requestRules, type OptionSet } from "../options/rules.js";
import { mergeSettings, type Settings } from "../options/settings.js";
import { baseReader, isRelative, type Base } from "../path/base.js";
import {
  rootTarget,
  roughUrl,
  type Client,
  type Invocation,
  type Target,
  type Walk,
} from "../path/target.js";
import { callLayer } from "../request/arguments.js";
import { draftRequest, urlOf, type Draft } from "../request/draft.js";
import { refuseSlips } from "../request/slips.js";
import { parseError } from "../response/parse-json.js";
import { validate } from "../response/schema.js";
import { claim } from "../support/claim.js";
import type { Entry } from "../support/entries.js";
import { checkMethod } from "../support/methods.js";
import { httpUrl, splitQuery } from "../support/url.js";
import type { Library, LibraryRequest, WrapOptions } from "./library.js";
import { toForm, toSuccess } from "./results.js";
import { NO_BASE, toRequest } from "./to-request.js";

function wrapOptions(): OptionSet {
  return {
    rules: { ...requestRules(), result: oneOf("full", false) },
    mendFor: () => "wrap leaves that to its library: see transport, or use createClient.",
  };
}

function toBase(url: string | URL | undefined, segments: Entry[] = []): Base {
  if (url === undefined) return NO_BASE;
  if (!isRelative(url)) return baseReader(url, segments)()!;
  const [path, query] = splitQuery(url);
  return { origin: "", path, query };
}

/** The instance would send its credentials to any link, so a link must be on the origin that it is meant for. */
function checkLink({ origin }: Base, base: string | undefined, walk: Walk | undefined): void {
  const home = (base && httpUrl(base, globalThis.location?.href)?.origin) || walk?.origin;
  if (home && origin !== home)
    throw new UsageError(
      `wrap stays on ${home}, since its library would send credentials to ${origin}. Use createClient.`,
    );
}

/** The library's own results have plain numbers, so its readers' have too. */
function parsePlainJson(text: string, status: number): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw parseError("the JSON is not valid.", status, text);
  }
}

/** Gives dotted paths to a library that keeps all of its own behaviour. It is what each package's `wrap` is built on. */
export function wrapLibrary<Api, Transport = object>(
  library: Library<Transport>,
  options: WrapOptions<Transport> = {},
): Api {
  return wrapWith(library, options, parsePlainJson);
}

/** `parseJson` is what readers get. */
export function wrapWith<Api>(
  library: Library<never>,
  { baseUrl, ...defaults }: WrapOptions<unknown>,
  parseJson: (text: string, status: number) => unknown,
): Api {
  const allowed = wrapOptions();
  const layer = toDefaults(defaults, allowed);
  const base = toBase(baseUrl, layer.segments);
  const knownBase = (): string | undefined =>
    base === NO_BASE ? library.baseUrl() : base.origin + base.path;

  function prepare(target: Target, method: string, callOptions: Layer): { draft: Draft; settings: Settings } {
    const settings = mergeSettings(target.route.settings, callOptions);
    return {
      draft: draftRequest(target, target.route.link ?? base, method, settings, callOptions),
      settings,
    };
  }

  function addressOf({ url, isLink }: Draft): string {
    return isLink || base !== NO_BASE ? url : (library.baseUrl() ?? "").replace(/\/$/, "") + url;
  }

  async function call(target: Target, invocation: Invocation): Promise<unknown> {
    const caller = { method: invocation.method, url: roughUrl(target, base) };
    try {
      const method = (caller.method = checkMethod(invocation.method));
      const callOptions = callLayer(target, method, invocation);
      const { draft, settings } = prepare(target, method, callOptions);
      caller.url = addressOf(draft);
      const walk = invocation.page?.walk;
      if (target.route.link) checkLink(target.route.link, knownBase(), walk);
      refuseSlips(target, invocation.first, draft, settings, callOptions);

      const answer = await library.send(
        toRequest(draft, base, settings, callOptions, invocation) as LibraryRequest<never>,
      );
      const requestUrl = answer.requestUrl ?? caller.url;
      if (walk) walk.origin = httpUrl(requestUrl, globalThis.location?.href)?.origin;
      const head = { status: 200, headers: {}, ...answer.head, url: answer.head?.url || requestUrl };
      if (walk && !answer.head)
        throw new UsageError("an interceptor has hidden this page's headers. Have it replay error.config.");

      const shaped = await toForm(answer.data, head, settings.as, parseJson);
      const data = settings.schema ? await validate(shaped, settings.schema, "the body") : shaped;
      return callOptions.result || walk ? toSuccess(data, head) : data;
    } catch (error) {
      claim(error, caller);
      throw error;
    }
  }

  const client: Client = {
    options: allowed,
    base: () => base,
    call,
    url(target, callOptions) {
      const { draft, settings } = prepare(target, "GET", callOptions);
      return urlOf({ ...draft, url: addressOf(draft) }, settings);
    },
    // The library is the user's, and stays open.
    async close() {},
  };
  return createNode(rootTarget(client, layer)) as Api;
}
