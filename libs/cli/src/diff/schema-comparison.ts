import { isJsonObject, jsonPointer } from '../../../protocol/src';
import { listIn, type Schema, type Service } from '../service/service';
import { addedConstraints } from './constraints';
import { holds, isInteger, keywordOf, nameOfTypes, shapesOf, type Shape } from './shapes';

export interface Break {
  /** A JSON Pointer into the value, with `*` for every item or member. */
  at: string;
  change: string;
}

/** Schemas that share others can have far more paths than anyone would read. */
const MAX_BREAKS = 200;

/**
 * Finds how a change of schema breaks callers. What they send (`input`) breaks if an old value is no longer accepted.
 * What they receive (`output`) breaks if a member goes, or a new value has a type that the old schema ruled out.
 */
export class SchemaComparison {
  private readonly known = new Map<string, Break[]>();
  private readonly ids = new Map<unknown, number>();

  constructor(
    private readonly direction: 'input' | 'output',
    private readonly before: Service,
    private readonly after: Service,
  ) {}

  /** Each side is a list of schemas that must all hold. */
  compare(oldSchemas: readonly Schema[], newSchemas: readonly Schema[]): Break[] {
    const [old, now] = [shapesOf(oldSchemas, this.before), shapesOf(newSchemas, this.after)];
    const isInput = this.direction === 'input';
    const [possible, allowed] = isInput ? [old, now] : [now, old];
    const breaks = possible.flatMap(splitValues).flatMap((shape) => {
      const alike = allowed.filter(
        (it) => it.type === shape.type && (isInteger(shape) || !isInteger(it) || shape.values),
      );
      if (alike.length === 0) return here(`was ${nameOfTypes(old)}, is now ${nameOfTypes(now)}`);
      const fitting = alike.filter((other) => admitsValues(other, shape));
      if (fitting.length === 0) return here(this.describeValues(shape, alike));
      // Among alternatives, the nearest is taken for the one that was meant.
      return fitting
        .map((other) => (isInput ? this.compareShapes(shape, other) : this.compareShapes(other, shape)))
        .reduce((nearest, found) => (found.length < nearest.length ? found : nearest));
    });
    return [...new Map(breaks.map((found) => [`${found.at} ${found.change}`, found])).values()].slice(0, MAX_BREAKS);
  }

  private describeValues({ values, type }: Shape, alike: readonly Shape[]): string {
    const isInput = this.direction === 'input';
    if (values) return `${isInput ? 'no longer accepts' : 'may now be'} ${JSON.stringify(values[0])}`;
    const listed = alike.flatMap((shape) => shape.values ?? []).map((value) => JSON.stringify(value));
    return isInput ? `now accepts only ${listed.join(', ')}` : `may now be any ${type}`;
  }

  private compareShapes(old: Shape, now: Shape): Break[] {
    const own = this.direction === 'input' ? narrowedConstraints(old, now) : changedFormat(old, now);
    if (old.type !== 'object' && old.type !== 'array') return own;
    if ((this.direction === 'input' ? now : old).parts.length === 0) return own;
    return [
      ...own,
      ...this.once(old, now, () => (old.type === 'object' ? this.members(old, now) : this.items(old, now))),
    ];
  }

  /** A pair that is met again inside itself is taken to be sound. If it proves not to be, what relied on that is forgotten. */
  private once(old: Shape, now: Shape, find: () => Break[]): Break[] {
    const idOf = (part: unknown): number => this.ids.get(part) ?? this.ids.set(part, this.ids.size).size - 1;
    const structure = ({ parts }: Shape): string =>
      parts
        .filter((part) => !isLink(part))
        .map(idOf)
        .join();
    const key = `${old.type} ${structure(old)} ${structure(now)}`;
    const remembered = this.known.get(key);
    if (remembered) return remembered;
    const mark = this.known.set(key, []).size;
    const breaks = find();
    if (breaks.length > 0) {
      for (const [later, found] of [...this.known].slice(mark)) if (found.length === 0) this.known.delete(later);
    }
    this.known.set(key, breaks);
    return breaks;
  }

  private members(old: Shape, now: Shape): Break[] {
    const isInput = this.direction === 'input';
    const [was, is] = [membersOf(old), membersOf(now)];
    const breaks = [...new Set([...was.names, ...is.names])].flatMap((name) => {
      const found: Break[] = [];
      const isGone = was.names.has(name) && !is.names.has(name);
      if (isGone && !(isInput && is.isOpen)) return within(name, here('was removed'));
      if (isInput && is.required.has(name) && !was.required.has(name)) found.push(...here('is now required'));
      if (!isInput && was.required.has(name) && !is.required.has(name)) found.push(...here('may now be absent'));
      if (was.names.has(name) || was.isOpen) found.push(...this.compare(was.schemasOf(name), is.schemasOf(name)));
      return within(name, found);
    });
    if (isInput && is.isClosed && !was.isClosed) return [...breaks, ...here('no longer accepts unknown members')];
    const hasOthers = isInput ? !was.isClosed && is.isOpen : was.isOpen && (is.isOpen || is.names.size === 0);
    return hasOthers ? [...breaks, ...within('*', this.compare(was.others, is.others))] : breaks;
  }

  private items(old: Shape, now: Shape): Break[] {
    const count = Math.max(
      ...[...old.parts, ...now.parts].map((part) => listIn(part.prefixItems ?? part.items).length),
      0,
    );
    const schemasAt = ({ parts }: Shape, index: number): Schema[] =>
      parts.map(
        ({ prefixItems, items, additionalItems }) =>
          listIn(prefixItems ?? items)[index] ?? (Array.isArray(items) ? additionalItems : items),
      );
    return Array.from({ length: count + 1 }, (_item, index) =>
      within(index < count ? String(index) : '*', this.compare(schemasAt(old, index), schemasAt(now, index))),
    ).flat();
  }
}

const here = (change: string): Break[] => [{ at: '', change }];

const within = (name: string, breaks: readonly Break[]): Break[] =>
  breaks.map(({ at, change }) => ({ at: jsonPointer(name) + at, change }));

const STRUCTURE = ['properties', 'required', 'additionalProperties', 'items', 'prefixItems'];

/** Whether the part says nothing about members or items, as one that only holds a `$ref` does not. */
const isLink = (part: object): boolean => !STRUCTURE.some((keyword) => keyword in part);

function splitValues(shape: Shape): Shape[] {
  return shape.values?.map((value) => ({ ...shape, values: [value] })) ?? [shape];
}

function admitsValues(allowed: Shape, shape: Shape): boolean {
  if (isInteger(allowed) && !isInteger(shape)) return false;
  return !allowed.values || (shape.values?.every((value) => holds(allowed.values ?? [], value)) ?? false);
}

function narrowedConstraints(old: Shape, now: Shape): Break[] {
  return addedConstraints(old, now, isInteger(old)).flatMap((constraint) => here(`now has ${constraint}`));
}

function changedFormat(old: Shape, now: Shape): Break[] {
  const lost = keywordOf(old, 'format').filter((format) => !holds(keywordOf(now, 'format'), format));
  return old.type === 'string'
    ? lost.flatMap((format) => here(`no longer has the format ${JSON.stringify(format)}`))
    : [];
}

interface Members {
  names: Set<string>;
  required: Set<string>;
  /** The schemas for members that are not named. */
  others: Schema[];
  /** Whether the schema says that there are such members, or that there are none. Most say neither. */
  isOpen: boolean;
  isClosed: boolean;
  schemasOf(name: string): Schema[];
}

function membersOf(shape: Shape): Members {
  const maps = keywordOf(shape, 'properties').filter(isJsonObject);
  const required = new Set(keywordOf(shape, 'required').flatMap(listIn).map(String));
  const others = keywordOf(shape, 'additionalProperties');
  const names = new Set([...maps.flatMap(Object.keys), ...required]);
  const isClosed = others.includes(false);
  return {
    names,
    required,
    others,
    isOpen: !isClosed && (others.length > 0 || maps.length === 0),
    isClosed,
    schemasOf: (name) =>
      names.has(name) ? maps.filter((map) => Object.hasOwn(map, name)).map((map) => map[name]) : others,
  };
}
