import { content, file, form, json, multipart } from "@restproxy/core";
import type {
  Content,
  DynamicClient,
  FileBody,
  FormBody,
  JsonBody,
  MultipartBody,
  Post,
} from "@restproxy/core";

declare const dynamic: DynamicClient;
declare const text: Post<undefined, JsonBody<"on" | "off" | null>>;
declare const several: Post<
  undefined,
  | { plain?: number }
  | FormBody<{ user: string; remember?: boolean } | null>
  | MultipartBody<{ image: FileBody }>
  | JsonBody<number>
  | Content<unknown, "content">
>;

export function bodies() {
  dynamic.post(form({ any: 1 }));
  dynamic.post(multipart([{ any: 1 }, content("a", "text/csv")], { subtype: "related" }));
  text(json("on"));
  text(json(null));
  several({ plain: 1 });
  several(form({ user: "a" }));
  several(multipart({ image: file("a") }));
  several(multipart({ image: new Uint8Array(1) }));
  several(json(1));
  several(content("<a/>", "application/xml"));
}

export function mistakes() {
  // @ts-expect-error a value outside the enum
  text(json("dim"));
  // @ts-expect-error a misspelt optional field
  several(form({ user: "a", remembr: true }));
  // @ts-expect-error the fields of another kind of body
  several(multipart({ user: "a" }));
  // @ts-expect-error text is not a file
  several(multipart({ image: "a" }));
}
