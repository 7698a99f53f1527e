import type { QuerySource, ResourceIdentifier, ResourceObject } from './forrst-query';
import type { Attribute, Relationship, Resource } from './query-model';
import type { Selection } from './read-options';
import { idOf, readProperty, relatedRows, toDay } from './values';

/** Turns rows into resources, one relationship at a time, so that a source is never asked row by row. */
export class DocumentBuilder {
  /** By type and id. A resource that is reached twice is one object, with the fields of both ways. */
  private readonly resources = new Map<string, ResourceObject>();

  constructor(
    private readonly selection: Selection,
    private readonly source: QuerySource,
    private readonly signal: AbortSignal,
  ) {}

  async build(
    root: Resource,
    rows: readonly object[],
  ): Promise<{ data: ResourceObject[]; included?: ResourceObject[] }> {
    const data = await this.add(root, [], rows);
    if (this.selection.included.size === 0) return { data };
    const primary = new Set(data);
    return { data, included: [...this.resources.values()].filter((resource) => !primary.has(resource)) };
  }

  private async add(kind: Resource, path: readonly Relationship[], rows: readonly object[]): Promise<ResourceObject[]> {
    if (rows.length === 0) return [];
    const chosen = this.selection.fields.get(kind.key);
    const resources = rows.map((row) => this.resourceOf(kind, row, chosen ?? kind.defaultFields));
    for (const relationship of kind.relationships) {
      const isIncluded = this.selection.included.has(relationship.key);
      if (!isIncluded && (!relationship.linkage || chosen?.length === 0)) continue;
      this.signal.throwIfAborted();
      const onward = [...path, relationship];
      const related =
        (await this.source.related?.(onward, rows, isIncluded)) ?? rows.map((row) => relatedRows(row, relationship));
      const distinct = new Map<string, object>();
      resources.forEach((resource, index) => {
        const identifiers = related[index]?.map((row): ResourceIdentifier => {
          const id = idOf(row, relationship);
          distinct.set(id, row);
          return { type: relationship.type, id };
        });
        if (identifiers)
          (resource.relationships ??= {})[relationship.name] = { data: linkage(relationship, identifiers) };
      });
      if (isIncluded) await this.add(relationship, onward, [...distinct.values()]);
    }
    return resources;
  }

  private resourceOf(kind: Resource, row: object, fields: readonly Attribute[]): ResourceObject {
    const id = idOf(row, kind);
    const key = JSON.stringify([kind.type, id]);
    const resource = this.resources.get(key) ?? { type: kind.type, id };
    this.resources.set(key, resource);
    for (const field of fields) {
      const value = field.value ? field.value(row) : readProperty(row, field.property);
      if (value !== undefined) (resource.attributes ??= {})[field.name] = field.type === 'date' ? toDay(value) : value;
    }
    return resource;
  }
}

function linkage(
  { many, key }: Relationship,
  identifiers: ResourceIdentifier[],
): ResourceIdentifier[] | ResourceIdentifier | null {
  if (many) return identifiers;
  if (identifiers.length > 1)
    throw new TypeError(`The relationship "${key}" has several rows. Declare it with many: true`);
  return identifiers[0] ?? null;
}
