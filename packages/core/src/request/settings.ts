import { entriesOf, mergeEntries, type Entry } from "../values.js";
import type { Middleware } from "../wire.js";
import type { HeaderChanges } from "./headers.js";
import { LISTS, type Layer } from "./layer.js";

/** Layers, merged. An option that nobody set is absent: its default stands where it is used. */
export interface Settings extends Layer {
  headers: HeaderChanges;
  params: Entry[];
  fields: Entry[];
  segments: Entry[];
  cookies: Entry[];
  middleware: readonly Middleware[];
  signals: AbortSignal[];
}

export const NO_SETTINGS: Settings = {
  headers: {},
  params: [],
  fields: [],
  segments: [],
  cookies: [],
  middleware: [],
  signals: [],
};

/** A header is spelled as the nearest layer that gives it spells it. */
function mergeSpellings(defaults: Settings, { headers = {}, headerNames }: Layer): Layer["headerNames"] {
  if (!defaults.headerNames) return headerNames;
  const kept = Object.entries(defaults.headerNames).filter(([name]) => !Object.hasOwn(headers, name));
  return { ...Object.fromEntries(kept), ...headerNames };
}

export function mergeSettings(defaults: Settings, layer: Layer): Settings {
  const merged = Object.assign({}, defaults, layer) as Settings;
  const { headers, transport, middleware, signal } = layer;
  if (headers) {
    merged.headers = { ...defaults.headers, ...headers };
    merged.headerNames = mergeSpellings(defaults, layer);
  }
  for (const name of LISTS) if (layer[name]) merged[name] = mergeEntries(layer[name], defaults[name]);
  if (middleware) merged.middleware = [...defaults.middleware, ...middleware];
  if (signal) merged.signals = [...defaults.signals, signal];
  if (transport) {
    const entries = mergeEntries(entriesOf(transport), entriesOf(defaults.transport ?? {}));
    merged.transport = Object.fromEntries(entries.filter((entry) => entry[1] !== null));
  }
  return merged;
}

export function mergeLayers(layers: Layer[]): Settings {
  return layers.reduce(mergeSettings, NO_SETTINGS);
}
