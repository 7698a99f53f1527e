export { createForrstQueries } from './create-queries';
export type { ForrstQueries, ForrstQueriesOptions } from './forrst-queries';
