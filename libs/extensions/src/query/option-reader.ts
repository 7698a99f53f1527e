import { ForrstError, isJsonObject, type ErrorObject, type JsonObject } from '../../../protocol/src';
import type { MaskedMembers } from './masked-members';
import { relationshipKeys, type Attribute, type QueryModel, type Relationship, type Resource } from './query-model';

export type Path = readonly (string | number)[];

interface Surroundings {
  pointer(path: Path): string;
  maxErrors: number;
  masked: MaskedMembers;
}

export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

/** Checks the shapes in a request's options, and collects one error per fault. A null member counts as absent. */
export class OptionReader {
  private readonly faults: ErrorObject[] = [];

  constructor(
    readonly model: QueryModel,
    private readonly surroundings: Surroundings,
  ) {}

  refuse(path: Path, message: string, details?: JsonObject): undefined {
    if (this.faults.length >= this.surroundings.maxErrors) return;
    const source = { pointer: this.surroundings.pointer(path) };
    this.faults.push({ code: 'INVALID_ARGUMENTS', message, source, ...(details && { details }) });
  }

  throwFaults(): void {
    if (this.faults.length > 0) throw ForrstError.fromObjects(this.faults);
  }

  /** The members that are among `allowed`. Any other is a fault, since ignoring it would answer another question. */
  object(value: unknown, path: Path, allowed: readonly string[]): Map<string, unknown> {
    const members = new Map<string, unknown>();
    // PHP writes an empty object as an empty array.
    if (isAbsent(value) || (Array.isArray(value) && value.length === 0)) return members;
    if (!isJsonObject(value)) return this.refuse(path, `${labelOf(path)} must be an object`) ?? members;
    for (const [name, member] of Object.entries(value)) {
      if (isAbsent(member)) continue;
      if (allowed.includes(name)) members.set(name, member);
      else this.refuse([...path, name], `Not supported here. Use one of: ${allowed.join(', ')}`, { allowed });
    }
    return members;
  }

  /** Like `object`, for an item of a list, which cannot be absent. */
  item(value: unknown, path: Path, allowed: readonly string[]): Map<string, unknown> | undefined {
    if (isJsonObject(value)) return this.object(value, path, allowed);
    return this.refuse(path, `${labelOf(path)} must be an object`);
  }

  list(value: unknown, path: Path): readonly unknown[] {
    if (Array.isArray(value)) return value;
    if (!isAbsent(value)) this.refuse(path, `${labelOf(path)} must be an array`);
    return [];
  }

  oneOf<Choice extends string>(value: unknown, path: Path, allowed: readonly Choice[]): Choice | undefined {
    const message = `${labelOf(path)} must be one of: ${allowed.join(', ')}`;
    return allowed.find((choice) => choice === value) ?? this.refuse(path, message, { allowed });
  }

  /** An attribute to filter or sort by. Either would give away the values of a masked one. */
  attribute(
    value: unknown,
    path: Path,
    resource: Resource,
    isAllowed: (attribute: Attribute) => boolean,
  ): Attribute | undefined {
    const isUsable = (each: Attribute): boolean =>
      isAllowed(each) && !this.surroundings.masked.attribute(resource, each);
    const found = resource.attributes.find(({ name }) => name === value);
    if (found && isUsable(found)) return found;
    const allowed = resource.attributes.filter(isUsable).map(({ name }) => name);
    const reason = found && isAllowed(found) ? 'is masked, so it cannot' : 'cannot';
    const message = `This attribute ${reason} be used in ${path[0]}. Allowed: ${allowed.join(', ') || 'none'}`;
    return this.refuse(path, message, { attribute: value ?? null, allowed });
  }

  /** The steps to a relationship to include or filter by. Either would give away a masked one. */
  relationship(key: unknown, path: Path): readonly Relationship[] | undefined {
    const stepsTo = (each: unknown): readonly Relationship[] => this.model.reachable.get(each as string)?.path ?? [];
    const { masked } = this.surroundings;
    const steps = stepsTo(key);
    if (steps.length > 0 && !masked.path(steps)) return steps;
    const available = relationshipKeys(this.model).filter((each) => !masked.path(stepsTo(each)));
    const reason = steps.length > 0 ? `masked, so it cannot be used in ${path[0]}` : 'not available';
    const message = `This relationship is ${reason}. Available: ${available.join(', ') || 'none'}`;
    return this.refuse(path, message, { relationship: key, available });
  }
}

function labelOf(path: Path): string {
  const last = path.at(-1);
  return typeof last === 'number' ? `Each item of ${path.at(-2)}` : String(last);
}
