import type { Type } from '@nestjs/common';
import type { ClassTransformOptions, TypeMetadata } from 'class-transformer';
import { storage } from '../../../internals/src/class-transformer';
import { FaultList, type Place } from './faults';

// Where a class declares an array, class-transformer makes one from an object, with its keys as indexes. For
// `{"4000000000": "x"}` that array has four billion gaps, and whatever then walks it ends the process.

const INDEX = /^(?:0|[1-9]\d{0,9})$/;
const MOST_INDEX = 2 ** 32 - 2;

type Members = Record<string, unknown>;

/** Renumbers the keys of each object that would become an array. What needs no change is not copied. */
export function withoutGaps(type: unknown, value: unknown, place: Place, options?: ClassTransformOptions): unknown {
  const ancestors = new Set<object>();
  const visit = (target: unknown, part: unknown, declared?: TypeMetadata): unknown => {
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part) || ancestors.has(part)) return part;
    ancestors.add(part);
    const result = Array.isArray(part)
      ? mapMembers(part, (item) => visit(target, item, declared))
      : visitObject(subTypeOf(part as Members, declared) ?? target ?? part.constructor, part as Members);
    ancestors.delete(part);
    return result;
  };
  const visitObject = (target: unknown, object: Members): unknown => {
    if (typeof target !== 'function' || target === Object || !target.prototype) return object;
    if (target === Array || target.prototype instanceof Array) return renumbered(object);
    // `Buffer.from` allocates whatever length an object claims.
    if (target === Buffer && Number(object.length) > Object.keys(object).length)
      throw new FaultList(place)
        .add([], 'A value that is to become a Buffer claims more bytes than it has', 'isBuffer')
        .toError();
    return mapMembers(object, (member, key) => {
      const { memberType, declared } = memberTypeOf(target as Type, key, object, options);
      const isMap = declared?.reflectedType === Map && !Array.isArray(member);
      return isMap ? mapMembers(member, (item) => visit(memberType, item)) : visit(memberType, member, declared);
    });
  };
  return visit(type, value);
}

/** Closes the gaps in place, for arrays whose types could not be foreseen. */
export function closeGaps(value: unknown, seen = new Set<object>()): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return;
  seen.add(value);
  const members = Object.entries(value);
  if (Array.isArray(value)) {
    const items = members.filter(([key]) => isIndex(key)).map(([, item]) => item as unknown);
    if (items.length < value.length) Object.assign(value, items, { length: items.length });
  }
  for (const [, member] of members) closeGaps(member, seen);
}

function memberTypeOf(
  type: Type,
  key: string,
  object: Members,
  options: ClassTransformOptions | undefined,
): { memberType: unknown; declared?: TypeMetadata } {
  const exposed = options?.ignoreDecorators ? undefined : storage.findExposeMetadataByCustomName(type, key);
  const property = exposed?.propertyName ?? key;
  const declared = storage.findTypeMetadata(type, property) as TypeMetadata | undefined;
  const prototype = type.prototype as object;
  if (!declared)
    return {
      memberType: options?.enableImplicitConversion
        ? Reflect.getMetadata('design:type', prototype, property)
        : undefined,
    };
  try {
    const help = { newObject: Object.create(prototype) as object, object, property };
    return { memberType: declared.typeFunction ? declared.typeFunction(help) : declared.reflectedType, declared };
  } catch {
    return { memberType: undefined, declared };
  }
}

function subTypeOf(object: Members, declared: TypeMetadata | undefined): unknown {
  const discriminator = declared?.options.discriminator;
  return discriminator?.subTypes.find(({ name }) => name === object[discriminator.property])?.value;
}

function renumbered(object: Members): Members {
  // Indexes come first, in ascending order.
  const members = Object.entries(object);
  const hasGaps = members.some(([key], position) => isIndex(key) && Number(key) !== position);
  if (!hasGaps) return object;
  return Object.fromEntries(members.map(([key, member], position) => [isIndex(key) ? position : key, member]));
}

function isIndex(key: string): boolean {
  return INDEX.test(key) && Number(key) <= MOST_INDEX;
}

/** Maps the members that are objects, and copies `holder` only if one of them changes. */
function mapMembers(holder: unknown, change: (member: unknown, key: string) => unknown): unknown {
  let copy: Members | undefined;
  for (const [key, member] of Object.entries(holder as Members)) {
    const changed = typeof member === 'object' && member !== null ? change(member, key) : member;
    if (Object.is(changed, member)) continue;
    const blank = Array.isArray(holder) ? [] : (Object.create(Object.getPrototypeOf(holder) as object) as object);
    copy ??= Object.assign(blank, holder) as Members;
    copy[key] = changed;
  }
  return copy ?? holder;
}
