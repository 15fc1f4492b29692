import * as helpers from "@restproxy/core/node";

/** What axios's http adapter needs. */
export const node: typeof helpers | undefined = helpers;
