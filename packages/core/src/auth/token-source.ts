import type { AuthContext } from "../wire.js";
import type { Token } from "./oauth2-options.js";

/** How to get a token from its issuer. */
export interface Grant {
  /** `refreshToken` is the one to spend, for a grant that has them. */
  fetch(context: AuthContext, refreshToken: string | undefined): Promise<Token>;
  /** The refresh token that the program was given. */
  given?: string;
}

export interface Obtained {
  token: Token;
  fetchedAt: number;
  /** True when it was found in the store, and not fetched just now. */
  isFound?: boolean;
}

/** Gives the next token. `isUsable` says whether one that is found will do. */
export type TokenSource = (context: AuthContext, isUsable: (found: Obtained) => boolean) => Promise<Obtained>;

/** The source of a token that no other process shares. */
export function ownTokens({ fetch, given }: Grant): TokenSource {
  let refreshToken = given;
  return async (context) => {
    const token = await fetch(context, refreshToken);
    if (given) refreshToken = token.refreshToken;
    return { token, fetchedAt: Date.now() };
  };
}
