export {
  infiniteQueryOptions,
  type InfiniteOptions,
  type InfiniteQuery,
  type PageParam,
} from "./infinite.js";
export { queryKey } from "./keys.js";
export { mutationOptions, queryOptions, type Mutation, type Query } from "./options.js";
export type * from "./node-types.js";
