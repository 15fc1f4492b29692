import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import { mergeEntries, mergeRecords } from "../support/entries.js";

/** Headers and signals are left in their layers, until the call is made. */
export function mergeForWrap(defaults: Settings, layer: Layer): Settings {
  return {
    ...defaults,
    ...layer,
    params: mergeEntries(layer.params, defaults.params),
    segments: mergeEntries(layer.segments, defaults.segments),
    transport: mergeRecords(layer.transport, defaults.transport),
  } as Settings;
}
