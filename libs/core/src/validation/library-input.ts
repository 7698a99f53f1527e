import { FaultList, type Place } from './faults';

/** class-transformer compares each key of an object with every other. This allows one object of 10,000 members. */
const MOST_COMPARISONS = 10_000 ** 2;

/** Makes a caller's value safe to hand to class-transformer, or refuses it. */
export function prepareForLibrary(value: unknown, place: Place): unknown {
  let comparisons = 0;
  let hasConstructorKey = false;
  const visit = (part: unknown): void => {
    if (typeof part !== 'object' || part === null) return;
    const members = Object.values(part);
    if (!Array.isArray(part)) comparisons += members.length ** 2;
    hasConstructorKey ||= Object.hasOwn(part, 'constructor');
    members.forEach(visit);
  };
  visit(value);
  if (comparisons > MOST_COMPARISONS)
    throw new FaultList(place).add([], 'The objects in this value have too many members', 'maxProperties').toError();
  return hasConstructorKey ? withoutConstructorKeys(value) : value;
}

/** Both libraries read `value.constructor` to learn a type, so a member of that name would crash or blind them. */
function withoutConstructorKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutConstructorKeys);
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const members = Object.entries(value).filter(([key]) => key !== 'constructor');
  return Object.fromEntries(members.map(([key, member]) => [key, withoutConstructorKeys(member)]));
}
