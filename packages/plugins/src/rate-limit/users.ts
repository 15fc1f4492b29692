import type { Authenticator, ExchangeInfo, RequestHead } from "@restproxy/core";
import { pairsOf, unref } from "@restproxy/internal";
import { digest, idOf } from "../support/digest.js";
import type { Settings } from "./throttle.js";
import { User } from "./user.js";

const CREDENTIAL_NAME = /^authorization$|key|token|session|secret/i;
/** A text with none of these holds no such name, and needs no taking apart. */
const CREDENTIAL_WORD = /authorization|key|token|session|secret/i;
/** These change from one request to the next, and name nobody. */
const PASSING_NAME =
  /page|next|cursor|continu|sync|marker|start|after|idempoten|[cx]srf|request|keyword|websocket|(sort|search|partition|object).?key|^keys$/i;
const JWT = /\beyJ[\w-]+\.(eyJ[\w-]+)\.[\w-]*/;
/** The claims in which two tokens of one user differ. */
const PASSING_CLAIMS = ["iat", "exp", "nbf", "jti", "nonce"];
const TIDY_EVERY = 60_000;

function isCredential(name: string): boolean {
  return CREDENTIAL_NAME.test(name) && !PASSING_NAME.test(name);
}

/** What names the user, before auth: a token that auth has renewed makes no new one. */
function credentialsOf({ url, headers }: RequestHead): string[] {
  const found: string[] = [];
  for (const name in headers) if (isCredential(name)) found.push(`${name}:${headers[name]}`);
  if (!headers.cookie && !CREDENTIAL_WORD.test(url)) return found.sort();
  const pairs = [...pairsOf(url), ...(headers.cookie?.split("; ") ?? [])];
  for (const pair of pairs) if (isCredential(pair.split("=", 1)[0]!)) found.push(pair);
  return found.sort();
}

/** A credential with any JWT in it replaced by its lasting claims, so that one which is signed anew looks the same. */
function lastingPartOf(credential: string): string {
  return credential.replace(JWT, (token, payload: string) => {
    try {
      const claims = JSON.parse(atob(payload.replaceAll("-", "+").replaceAll("_", "/"))) as object;
      return JSON.stringify(Object.entries(claims).filter(([name]) => !PASSING_CLAIMS.includes(name)));
    } catch {
      return token;
    }
  });
}

/** The users of one limiter. It keeps digests of their credentials, and only until their limits have passed. */
export class Users {
  readonly #settings: Settings;
  readonly #users = new Map<string, User>();
  readonly #authNames = new WeakMap<Authenticator, string>();
  /** Most calls are by the same user as the last, whose key then need not be made again. */
  #latest?: { origin: string; auth: Authenticator | undefined; user: User };
  /** When the users are next tidied. It is 0 while there are none. */
  #tidyAt = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  find({ auth, beforeAuth }: ExchangeInfo): User {
    const now = this.#settings.clock.steady();
    // The host may have dropped the timer.
    if (this.#tidyAt && now > this.#tidyAt + TIDY_EVERY) this.#tidy();
    const { url } = beforeAuth;
    const credentials = credentialsOf(beforeAuth);
    const origin = url.slice(0, url.indexOf("/", "https://".length));
    const latest = this.#latest;
    const isLatest = !credentials.length && latest?.origin === origin && latest.auth === auth;
    const user = isLatest ? latest.user : this.#userOf(origin, auth, credentials);
    user.usedAt = now;
    if (!this.#tidyAt) this.#tidyLater(now);
    return user;
  }

  /**
   * Names what an authenticator has added that may differ from one call to the next, as with `bearerAuth(() => …)`.
   * That may be another tenant, or one user's next token: only the server's counters tell.
   */
  credentialOf(request: RequestHead, { auth }: ExchangeInfo): string {
    // One that renews its token stands for one user.
    if (!auth || auth.identity || auth.signsEachRequest || auth.onUnauthorized) return "";
    return digest(JSON.stringify(credentialsOf(request).map(lastingPartOf))).slice(0, 12);
  }

  #userOf(origin: string, auth: Authenticator | undefined, credentials: string[]): User {
    let key = origin;
    if (auth) key += ` ${this.#nameOf(auth)}`;
    if (credentials.length) key += ` ${digest(JSON.stringify(credentials))}`;
    let user = this.#users.get(key);
    if (!user) this.#users.set(key, (user = new User(key, this.#settings)));
    if (!credentials.length) this.#latest = { origin, auth, user };
    return user;
  }

  #nameOf(auth: Authenticator): string {
    let name = this.#authNames.get(auth);
    if (name === undefined) {
      // Other processes cannot know an object, and in doubt users are merged.
      name = auth.identity
        ? digest(JSON.stringify(auth.identity()))
        : this.#settings.store
          ? "auth"
          : idOf(auth);
      this.#authNames.set(auth, name);
    }
    return name;
  }

  #tidyLater(now: number): void {
    const tidyAt = now + TIDY_EVERY;
    this.#tidyAt = tidyAt;
    unref(setTimeout(() => this.#tidyAt === tidyAt && this.#tidy(), TIDY_EVERY));
  }

  #tidy(): void {
    const now = this.#settings.clock.steady();
    this.#latest = undefined;
    this.#tidyAt = 0;
    for (const [key, user] of this.#users)
      if (user.tidy(now) && user.usedAt <= now - TIDY_EVERY) this.#users.delete(key);
    if (this.#users.size) this.#tidyLater(now);
  }
}
