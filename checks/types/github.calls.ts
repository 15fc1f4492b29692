import type { DynamicClient } from "@restproxy/core";
import { typeOf } from "./expect.js";
import type { Api, BasicError, CommitComparison, Issue, ValidationError } from "./github.js";

export async function calls(gh: Api, owner: string, repo: string) {
  const repository = gh.repos(owner)(repo);
  typeOf(await gh.repos(owner)(repo).issues.get({ state: "open" })).is<Issue[]>();
  for await (const issue of repository.issues.$paginate({ labels: "bug" })) typeOf(issue).is<Issue>();
  for await (const found of gh.installation.repositories.$paginate(
    {},
    { items: (page) => page.repositories },
  ))
    typeOf(found.full_name).is<string>();
  typeOf(await repository.compare("main...next").get()).is<CommitComparison>();
  typeOf(await gh.user.starred(owner)(repo).put()).is<undefined>();
  typeOf(await gh.zen.get()).is<string>();
  typeOf(repository.contents.$path("{+path}")).is<DynamicClient>();
  await repository.generate.post({ name: "copy" });
  await repository.issues(1).labels.post({ labels: ["bug"] });
  await gh.users(owner).attestations["delete-request"].post({ attestation_ids: [1] });

  const result = await repository.issues.post({ title: "Hello" }, { result: true });
  if (result.ok) typeOf(result.data).is<Issue>();
  else if (result.status === 422) typeOf(result.error.body).is<ValidationError>();
  else if (result.status === 404) typeOf(result.error.body).is<BasicError>();

  // @ts-expect-error a misspelt path
  await repository.isues.get();
  // @ts-expect-error a value outside the enum
  await repository.issues.get({ state: "opened" });
  // @ts-expect-error a required field left out
  await repository.issues.post({ body: "Hello" });
}
