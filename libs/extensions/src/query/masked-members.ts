import type { Masking } from '../mechanisms/facts/call-facts';
import { SELF, type Attribute, type QueryModel, type Relationship, type Resource } from './query-model';

/** What a caller must not use in a query, since the answer would give away what the server's policy masks. */
export interface MaskedMembers {
  attribute(resource: Resource, attribute: Attribute): boolean;
  /** Whether any step of this path from the primary resource is masked. */
  path(path: readonly Relationship[]): boolean;
}

export const NOTHING_MASKED: MaskedMembers = { attribute: () => false, path: () => false };

export function maskedMembers(masking: Masking, { root }: QueryModel): MaskedMembers {
  const enforces = (resource: Resource, path: readonly string[]): boolean =>
    masking.enforces([placeOf(resource), ...path], resource.type);

  /** A property is given away by each member that shows it, or shows an object that holds it. */
  const hides = (resource: Resource, property: string): boolean => {
    const isHiddenAs = (section: string, member: Attribute | Relationship): boolean =>
      `${property}.`.startsWith(`${member.property}.`) &&
      enforces(resource, [section, member.name, ...property.split('.').slice(member.property.split('.').length)]);
    return (
      resource.attributes.some((each) => isHiddenAs('attributes', each)) ||
      resource.relationships.some((each) => isHiddenAs('relationships', each))
    );
  };

  /** Such an attribute compares a property that the answer holds in another shape, or not at all. */
  const hidesItsSource = (resource: Resource, { name, property, select, value }: Attribute): boolean =>
    ((value !== undefined || !select) && enforces(resource, ['attributes', ...property.split('.')])) ||
    (value !== undefined && masking.enforcesBelow([placeOf(resource), 'attributes', name], resource.type));

  return {
    attribute: (resource, attribute) =>
      attribute !== resource.id && (hides(resource, attribute.property) || hidesItsSource(resource, attribute)),
    path: (path) =>
      path.some(({ name, property }, at) => {
        const parent = path[at - 1] ?? root;
        return hides(parent, property) || enforces(parent, ['relationships', name, 'data']);
      }),
  };
}

function placeOf({ key }: Resource): string {
  return key === SELF ? 'data' : 'included';
}
