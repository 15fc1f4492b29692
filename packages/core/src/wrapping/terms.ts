import { copyWith } from "@restproxy/internal";
import type { Terms } from "../delivery/step.js";
import { readClientOptions } from "../options/client-options.js";
import type { Layer } from "../options/layer.js";
import { Origins } from "../options/origins.js";
import { mergeLayers, mergeSettings } from "../options/settings.js";
import type { AbsoluteUrl } from "../support/absolute-url.js";
import type { Inherited } from "./wrapped-call.js";

export function inheritedLayer({ decodeText, retryCodes, prefersCoded, ...options }: Inherited): Layer {
  return Object.assign(readClientOptions(options), {
    decodeText,
    retryCodes,
    prefersCoded,
    isInherited: true,
  });
}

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
 * Terms for a wrapped call that goes to `origin`, with `top` over all of its layers. An instance's time limit and
 * JSON rule hold even under the user's `retry` and `json`, which would otherwise replace them whole.
 */
export function wrappedTerms(
  terms: Terms,
  { instance, node, call }: WrappedLayers,
  { base, origin, top }: { base: AbsoluteUrl | undefined; origin: string; top?: Layer },
): Terms {
  const layers = [instance, ...node, call];
  const merged = mergeLayers(layers);
  const filled: Layer = {
    retry: copyWith({ attemptTimeout: instance.retry?.attemptTimeout }, merged.retry ?? {}),
    json: { ...instance.json, ...merged.json },
    ...top,
  };
  const origins = new Origins(base, [...layers, filled], mergeSettings(merged, filled));
  return { ...terms, origins, settings: origins.settingsFor(origin) };
}
