export { queryTypeOrm } from './query-typeorm';
export type { QueryTypeOrmOptions } from './query-typeorm';
