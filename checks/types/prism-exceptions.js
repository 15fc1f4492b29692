/** The operations that Prism does not accept, by document and operation, each with the reason. */
export const EXCEPTIONS = [
  [
    /^2\.0\/petstore (POST|PUT) \/(store\/order|user)/,
    "the document has no `consumes`, and then Prism takes no body",
  ],
  [/circular-paths PUT/, "Prism throws on this header, an array of circular objects"],
  [/circular-request-bodies POST \/direct/, "the schema requires itself, so no value fits"],
  [/parameters-style \w+ \/anything\/path\//, "Prism throws on an array or an object in a path"],
  [/parameters-style .*Delimited$/, "Prism throws on an object with spaces or pipes"],
  [/\/discriminators /, "a value fits several sides of the `oneOf`, and Prism ignores discriminators"],
  [
    /\/polymorphism (PATCH \/pets|POST \/anything\/one-of-object(-ref)?)$/,
    "a value fits several sides of the `oneOf`",
  ],
  [/schema-enums PUT \/anything\/strings/, "the schema requires a field that it does not describe"],
  [
    /schema-types (PUT|PATCH) \/anything\/quirks\/polymorphism/,
    "the schema asks for a string that is an integer",
  ],
  [
    /security-multiple POST \/anything\/and$/,
    "it needs basic and bearer credentials in one `authorization` header",
  ],
  [/security POST \/anything\/mutualTLS/, "Prism has no mutual TLS"],
];
