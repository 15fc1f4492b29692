export { oauth1, type OAuth1Options } from "./oauth1.js";
export { oauth2ClientCredentials, oauth2RefreshToken, oauth2Token } from "./oauth2.js";
export type * from "./oauth2-options.js";
export { apiKeyAuth, basicAuth, bearerAuth, type Secret } from "./simple.js";
