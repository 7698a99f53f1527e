export { httpConnection } from './http-connection';
export type { HttpConnectionOptions } from './http-connection';
