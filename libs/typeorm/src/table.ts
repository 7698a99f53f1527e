import type { EntityMetadata } from 'typeorm';
import type { QueryAttribute, QueryRelationship } from '../../extensions/src';

export type ColumnMetadata = EntityMetadata['columns'][number];

/** An entity under an alias, in one statement. */
export interface Table {
  readonly alias: string;
  readonly metadata: EntityMetadata;
}

export function columnOf({ metadata }: Table, { name, property }: QueryAttribute): ColumnMetadata {
  const column = metadata.findColumnWithPropertyPath(property);
  if (column) return column;
  throw new TypeError(`${metadata.name} has no column "${property}". Set "property" on the attribute "${name}"`);
}

export function relatedMetadata(parent: EntityMetadata, { name, property, many }: QueryRelationship): EntityMetadata {
  const relation = parent.findRelationWithPropertyPath(property);
  if (!relation) throw new TypeError(`${parent.name} has no relation "${property}". Set "property" on "${name}"`);
  if (many === (relation.isOneToMany || relation.isManyToMany)) return relation.inverseEntityMetadata;
  throw new TypeError(`${parent.name}.${property} is ${relation.relationType}. Declare "${name}" with many: ${!many}`);
}
