import { raw, type DynamicClient, type Options } from "@restproxy/core";
import { fails, same } from "../checks.js";
import { cases, type Case } from "../rig.js";

function sends(
  line: string,
  base: string,
  call: (api: DynamicClient) => Promise<unknown>,
  options?: Options,
): Case["run"] {
  return async (rig) => {
    const site = await rig.serve();
    await call(rig.client(site.url + base, options));
    same(
      site.requests.map(({ method, url }) => `${method} ${url}`),
      [line],
    );
  };
}

export const urlCases = [
  ...cases("Send request.url byte for byte: do not parse, sort, decode or encode it again.", {
    "a member chain is a path": sends("GET /api/v1/metadata/mn?apikey=K", "/api/v1", (api) =>
      api.metadata.mn.get({ apikey: "K" }),
    ),
    "a space in a segment is %20": sends("GET /v1/bills/mn/2013s1/SF%201?page=2", "/v1", (api) =>
      api.bills.mn("2013s1")("SF 1").get({ page: 2 }),
    ),
    "default params follow the call's": sends(
      "GET /REST/v1/Locations?postalCode=55116&countryRegion=US&key=K",
      "/REST/v1/",
      (api) => api.Locations.get({ postalCode: "55116", countryRegion: "US" }),
      { params: { key: "K" } },
    ),
    "a called segment joins a bare base": sends("GET /storage/v1/b/uspto-pair", "/", (api) =>
      api.storage.v1.b("uspto-pair").get(),
    ),
    "a call on the root uses the base as typed": sends(
      "GET /services/rest/?method=flickr.people.findByUsername&format=json",
      "/services/rest/",
      (api) => api.get({ method: "flickr.people.findByUsername" }),
      { params: { format: "json" } },
    ),
    "a segment's slash, question mark and hash stay in the segment": sends(
      "GET /files/a%2Fb%3Fc%23d",
      "",
      (api) => api.files("a/b?c#d").get(),
    ),
    "a segment keeps the punctuation that paths allow": sends(
      "GET /a:b@c,d=e$f!'()*~/%25%2B%3B%26%5C",
      "",
      (api) => api("a:b@c,d=e$f!'()*~")("%+;&\\").get(),
    ),
    "a segment is UTF-8": sends("GET /caf%C3%A9/%F0%9F%98%80", "", (api) => api("café")("😀").get()),
    "params are encoded strictly": sends("GET /?a%20b=%26%3D%2B%20%27%2A~%C3%A9&n=0&f=false&e=", "", (api) =>
      api.get({ "a b": "&=+ '*~é", n: 0, f: false, e: "", x: null }),
    ),
    "names need not be identifiers": sends(
      "GET /geo?lat=44.9&long=-93.2&history.house_passage_result=pass",
      "",
      (api) => api.geo.get({ lat: 44.9, long: -93.2, "history.house_passage_result": "pass" }),
    ),
    "raw params are not encoded": sends("GET /?path=a/b:c%2F", "", (api) =>
      api.get({ path: raw("a/b:c%2F") }),
    ),
    "comma arrays keep their commas": sends("GET /?ids=123,456", "", (api) => api.get({ ids: [123, 456] }), {
      paramStyle: { arrays: "comma" },
    }),
    "a typed query stays as typed": sends("GET /a/%E9/?flag&b=%E9&a=1+2&a=", "", (api) =>
      api.$path("a/%E9/?flag&b=%E9&a=1+2&a=").get(),
    ),
    "a template is filled from params": sends("GET /endpoint/123?foo=bar", "", (api) =>
      api.$path("endpoint/{id}").get({ id: 123, foo: "bar" }),
    ),
    "a template in the base is filled from default segments": sends(
      "GET /a%20b/users",
      "/{tenant}",
      (api) => api.users.get(),
      { segments: { tenant: "a b" } },
    ),
    "a POST keeps its params beside a body": sends("POST /items?dry=true", "", (api) =>
      api.items.post({ a: 1 }, { params: { dry: true } }),
    ),
    "fields go in the URL of a GET": sends("GET /?a=1&key=K", "", (api) => api.get({ a: 1 }), {
      fields: { key: "K" },
    }),
    async "a segment that would change the route sends nothing"(rig) {
      const { api, requests } = await rig.serve();
      for (const id of ["..", ".", ""])
        await fails((async () => api.users(id).repos.delete())(), "UsageError");
      await api.users.get();
      same(requests.length, 1);
    },
  }),
  ...cases("Send request.method as it is.", {
    async "every verb is sent"(rig) {
      const { api, requests } = await rig.serve();
      for (const verb of ["get", "head", "delete", "post", "put", "patch"]) await api[verb]();
      same(
        requests.map(({ method }) => method),
        ["GET", "HEAD", "DELETE", "POST", "PUT", "PATCH"],
      );
    },
    "OPTIONS is sent": sends("OPTIONS /a", "", (api) => api.a.$request("options")),
    "an uncommon method is sent": sends("PROPFIND /a", "", (api) =>
      api.a.$request("PROPFIND", { body: "x" }),
    ),
  }),
];
