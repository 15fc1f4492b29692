import {
  QueryClient,
  QueryClientProvider,
  useInfiniteQuery,
  useMutation,
  useQuery,
  useQueryClient,
} from "@tanstack/react-query";
import type { ReactElement } from "react";
import { createRoot } from "react-dom/client";
import { infiniteQueryOptions, mutationOptions, queryKey, queryOptions } from "restproxy/query";
import { api } from "./api.js";

function Users(): ReactElement {
  const client = useQueryClient();
  const users = useQuery(queryOptions(api.users));
  const add = useMutation({
    ...mutationOptions(api.users, "post"),
    onSuccess: () => client.invalidateQueries({ queryKey: queryKey(api.users) }),
  });
  return (
    <section>
      <h2>Users</h2>
      <ul>
        {users.data?.map(({ id, name }) => (
          <li key={id}>{name}</li>
        ))}
      </ul>
      <form action={(fields) => add.mutate({ name: `${fields.get("name")}` })}>
        <input name="name" aria-label="Name" required />
        <button disabled={add.isPending}>Add</button>
      </form>
    </section>
  );
}

function Repos(): ReactElement {
  const { data, hasNextPage, fetchNextPage, isFetching } = useInfiniteQuery(
    infiniteQueryOptions(api.users(1).repos),
  );
  return (
    <section>
      <h2>Ann's repos</h2>
      <ul>
        {data?.pages.flat().map(({ name }) => (
          <li key={name}>{name}</li>
        ))}
      </ul>
      {hasNextPage && (
        <button disabled={isFetching} onClick={() => fetchNextPage()}>
          More
        </button>
      )}
    </section>
  );
}

function MissingUser(): ReactElement {
  const { data, error } = useQuery({ ...queryOptions(api.users(99)), retry: false });
  return (
    <section>
      <h2>User 99</h2>
      {data?.name}
      {error && (
        <p role="alert">
          {error.name === "HttpError" && error.status === 404 ? error.body.reason : error.message}
        </p>
      )}
    </section>
  );
}

createRoot(document.getElementById("root")!).render(
  <QueryClientProvider client={new QueryClient()}>
    <main>
      <Users />
      <Repos />
      <MissingUser />
    </main>
  </QueryClientProvider>,
);
