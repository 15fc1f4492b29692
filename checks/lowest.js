// Runs the conformance kit on the lowest version of each library that the peer ranges allow.
import { manifestOf } from "../scripts/packages.js";
import { installTools } from "../scripts/tools.js";
import { check, copyKitRunner, copyPackages, run } from "./support.js";

const TRANSPORTS = {
  axios: ["axios", "axios-http", "axios-fetch"],
  got: ["got", "wrapped got"],
  undici: ["undici"],
};

function lowest(library) {
  const [major, minor = 0, patch = 0] = manifestOf(library).peerDependencies[library].match(/\d+/g);
  return `${library}@${major}.${minor}.${patch}`;
}

const project = installTools("lowest", [...Object.keys(TRANSPORTS).map(lowest)]);
copyPackages(project);
copyKitRunner(project);
await Promise.all(
  Object.entries(TRANSPORTS).map(async ([library, transports]) => {
    for (const transport of transports) {
      await check(`${lowest(library)}, the kit on ${transport}`, () =>
        run(project, process.execPath, [
          "kit-runner.js",
          transport,
          transport === "undici" ? "undici-7.0" : transport,
        ]),
      );
    }
  }),
);
