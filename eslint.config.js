// The rules lie beside the packages that they import, which `npm run lint` installs.
export { default } from "./tools/lint/rules.js";
