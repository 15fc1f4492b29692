import type { Case } from "../rig.js";
import { authCases } from "./auth.js";
import { bodyCases } from "./bodies.js";
import { callbackCases } from "./callbacks.js";
import { codingCases } from "./coding.js";
import { cookieCases } from "./cookies.js";
import { extras } from "./extras.js";
import { failureCases } from "./failures.js";
import { headerCases } from "./headers.js";
import { originCases } from "./origins.js";
import { pluginCases } from "./plugins.js";
import { redirectCases } from "./redirects.js";
import { responseCases } from "./responses.js";
import { retryCases } from "./retries.js";
import { streamCases } from "./streams.js";
import { timeCases } from "./time.js";
import { uploadCases } from "./uploads.js";
import { urlCases } from "./urls.js";

export const CASES: Case[] = [
  urlCases,
  headerCases,
  bodyCases,
  uploadCases,
  responseCases,
  codingCases,
  failureCases,
  timeCases,
  retryCases,
  redirectCases,
  originCases,
  cookieCases,
  callbackCases,
  authCases,
  pluginCases,
  streamCases,
  extras,
].flat();
