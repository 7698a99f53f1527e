import { register } from '../registry';
import { QueryExtension, type QuerySettings } from './query.extension';

export { ForrstQuery } from './forrst-query';
export type {
  QueryAttribute,
  QueryFilter,
  QueryFilterGroup,
  QueryPosition,
  QueryRange,
  QueryRelationship,
  QueryResource,
  QuerySort,
  QuerySource,
  QueryTest,
  QueryValue,
  ResourceDocument,
  ResourceIdentifier,
  ResourceObject,
} from './forrst-query';
export type { QueryOperator, QueryValueType } from './operators';
export { queryArray } from './query-array';
export type { QueryArrayOptions } from './query-array';
export type {
  AttributeDefinition,
  IdDefinition,
  PaginationDefinition,
  PaginationStyle,
  QueryDefinition,
  RelationshipDefinition,
  ResourceDefinition,
} from './query-definition';
export type { QuerySettings } from './query.extension';
export { CurrentQuery, Queryable } from './queryable.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    query?: QuerySettings | boolean;
  }
}

register(QueryExtension);
