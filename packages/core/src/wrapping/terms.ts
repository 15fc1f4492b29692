import type { Terms } from "../delivery/step.js";
import type { Layer } from "../options/layer.js";
import { Origins } from "../options/origins.js";
import { mergeSettings } from "../options/settings.js";

/** A wrapped call's layers, by whose they are. */
export interface WrappedLayers {
  instance: Layer;
  /** The client's, then each `$with`'s. */
  node: Layer[];
  call: Layer;
}

export function layersOf({ origins: { layers } }: Terms): WrappedLayers {
  return { instance: layers[0]!, node: layers.slice(1, -1), call: layers.at(-1)! };
}

/**
 * Terms for a wrapped call that goes to `origin`, with `top` over the layers of `below`. An instance's time limit and
 * JSON rule hold even under the user's `retry` and `json`, which would otherwise replace them whole.
 */
export function wrappedTerms(terms: Terms, below: Origins, origin: string, top?: Layer): Terms {
  const { base, layers, trustedSettings: merged } = below;
  const instance = layers[0]!;
  const filled: Layer = {
    retry: Object.assign({ attemptTimeout: instance.retry?.attemptTimeout }, merged.retry),
    json: Object.assign({}, instance.json, merged.json),
  };
  Object.assign(filled, top);
  const origins = new Origins(base, [...layers, filled], mergeSettings(merged, filled));
  return { ...terms, origins, settings: origins.settingsFor(origin) };
}
