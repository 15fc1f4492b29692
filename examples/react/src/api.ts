import { createClient, type Get, type Post, type Resource } from "restproxy";

interface User {
  id: number;
  name: string;
}

interface UserPath extends Resource {
  get: Get<User, undefined, { errors: { 404: { reason: string } } }>;
  repos: Resource & { get: Get<{ name: string }[]> };
}

interface Api extends Resource {
  users: Resource & { (id: number): UserPath; get: Get<User[]>; post: Post<User, { name: string }> };
}

export const api = createClient<Api>("/api");
