// For the libraries that are built on the client. None of this is public.
export type { BareNameOf, Given, NameOf, VersionOf } from './contract';
export { toJson } from './to-json';
