export type DynamicClient = any;
