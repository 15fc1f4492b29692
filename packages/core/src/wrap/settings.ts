import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import { mergeEntries, mergeRecords } from "../support/entries.js";

/** Merges what a call's URL and config are made of. Headers stay in their layers, since a body's own go between them. */
export function mergeForWrap(defaults: Settings, layer: Layer): Settings {
  return Object.assign({}, defaults, layer, {
    params: mergeEntries(layer.params, defaults.params),
    segments: mergeEntries(layer.segments, defaults.segments),
    transport: layer.transport ? mergeRecords(layer.transport, defaults.transport) : defaults.transport,
    signals: layer.signal ? [...defaults.signals, layer.signal] : defaults.signals,
  });
}
