import { need } from "../support/runtime.js";

/** A form of the form-data package. It is an old-style stream, with a boundary of its own. */
export interface FormDataStream {
  getBoundary(): string;
  hasKnownLength(): boolean;
  getLengthSync(): number;
  on(event: string, listener: (value: unknown) => void): FormDataStream;
  pause(): void;
  resume(): void;
}

/** How many chunks may wait for the transport before the form is paused. */
const BACKLOG = 16;

export function readFormDataStream(form: FormDataStream): ReadableStream {
  let isOpen = true;
  return new (need("ReadableStream"))(
    {
      start(controller) {
        form.on("end", () => isOpen && controller.close()).on("error", (error) => controller.error(error));
        form.on("data", (chunk) => {
          if (isOpen) controller.enqueue(typeof chunk === "number" ? `${chunk}` : chunk);
          if (!isOpen || controller.desiredSize! < -BACKLOG) form.pause();
        });
      },
      pull: () => form.resume(),
      cancel() {
        isOpen = false;
        form.pause();
      },
    },
    { highWaterMark: 0 },
  );
}
