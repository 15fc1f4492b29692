import { file } from "@restproxy/core";

/** An instance of the form-data package, which `axios.toFormData` makes on Node. */
interface LegacyForm {
  getHeaders(): Record<string, string>;
  hasKnownLength(): boolean;
  getLengthSync(): number;
  on(event: string, listener: (value: unknown) => void): LegacyForm;
  pause(): void;
  resume(): void;
}

/** Such a form is an old-style stream, with a boundary of its own. Any other body is left as it is. */
export function fromLegacyForm(body: unknown): unknown {
  const form = body as LegacyForm;
  if (typeof form?.getHeaders !== "function" || typeof form.resume !== "function") return body;
  const stream = new ReadableStream(
    {
      start(controller) {
        form.on("end", () => controller.close()).on("error", (error) => controller.error(error));
        form.on("data", (chunk) => {
          controller.enqueue(typeof chunk === "number" ? `${chunk}` : chunk);
          if (controller.desiredSize! < -16) form.pause();
        });
      },
      pull: () => form.resume(),
      cancel: () => form.pause(),
    },
    { highWaterMark: 0 },
  );
  const size = form.hasKnownLength() ? form.getLengthSync() : undefined;
  return file(stream, { type: form.getHeaders()["content-type"], size });
}
