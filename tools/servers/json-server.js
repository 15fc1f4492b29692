export { default } from "json-server";
