export { decompress } from "./coding.js";
export { fileFromPath, toFile, type ToFileOptions } from "./files.js";
export { acceptEncoding, nodeBody, nodeHeaders, nodeResponse } from "./messages.js";
export { fileStore } from "./file-store.js";
