import { oneOfValues, type JsonSchema } from './json-schema';

type Translate = (...constraints: never[]) => JsonSchema;

const text = (keywords: JsonSchema = {}): JsonSchema => ({ type: 'string', ...keywords });
const number = (keywords: JsonSchema): JsonSchema => ({ type: 'number', ...keywords });
const array = (keywords: JsonSchema): JsonSchema => ({ type: 'array', ...keywords });
const format =
  (name: string): Translate =>
  (): JsonSchema =>
    text({ format: name });
const pattern =
  (expression: RegExp): Translate =>
  (): JsonSchema =>
    text({ pattern: expression.source });
const literally = (part: string): string => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
/** `looser` are the options under which a rule takes more than the format does. */
const formatUnless =
  (name: string, looser: Record<string, boolean>): Translate =>
  (options?: Record<string, unknown>): JsonSchema =>
    Object.entries(looser).some(([option, value]) => options?.[option] === value) ? text() : text({ format: name });
const inEnglish =
  (expression: RegExp): Translate =>
  (locale?: string): JsonSchema =>
    text(locale === undefined || locale === 'en-US' ? { pattern: expression.source } : {});

const HOUR = '([01][0-9]|2[0-3])';
const SIXTY = '[0-5][0-9]';
const FRACTION = '([.,][0-9]+)?';
const DAY_OF_YEAR = '((0[1-9]|1[0-2])(-?(0[1-9]|[12][0-9]|3[01]))?|W[0-5][0-9](-?[1-7])?|[0-3][0-9]{2})';
const TIME = `((${HOUR}(:?${SIXTY})?|24:?00)${FRACTION})?(:?${SIXTY}${FRACTION})?([Zz]|[+-]${HOUR}:?(${SIXTY})?)?`;

/** ISO 8601 has many forms that the formats lack, such as a time without seconds or a zone, a month, or a week. */
function iso8601(): JsonSchema {
  const pattern = `^[+-]?[0-9]{4}(-?${DAY_OF_YEAR}([T\\s]${TIME})?)?$`;
  return text({ anyOf: [{ format: 'date-time' }, { format: 'date' }, { pattern }] });
}

/** Unlike a URI, it needs no scheme, and may have letters beyond ASCII. */
function url(options?: { require_protocol?: boolean; require_tld?: boolean; require_host?: boolean }): JsonSchema {
  const hasDots = options?.require_tld !== false && options?.require_host !== false;
  const pattern = options?.require_protocol ? '^[^\\s:]+:\\S+$' : hasDots ? '^\\S*[^\\s.][.:]\\S+$' : '^\\S+$';
  return text({ anyOf: [{ format: 'uri' }, { pattern }] });
}

/** JSON Schema has no flags, and reads every pattern as if it had `u`. One that would change its meaning is left out. */
function matches(given: RegExp | string, modifiers?: unknown): JsonSchema {
  const { source, flags } =
    typeof given === 'string' ? { source: given, flags: typeof modifiers === 'string' ? modifiers : '' } : given;
  if (/[ims]/.test(flags)) return text();
  try {
    new RegExp(source, 'u');
    return text({ pattern: source });
  } catch {
    return text();
  }
}

function noneOf(values: readonly unknown[]): JsonSchema {
  const sendable = values.filter((value) => value !== undefined);
  return sendable.length > 0 ? { not: { enum: sendable } } : {};
}

/** class-validator's rules, by the name in their metadata. */
const TRANSLATIONS: Record<string, Translate> = {
  isString: () => text(),
  isBoolean: () => ({ type: 'boolean' }),
  isNumber: () => number({}),
  isInt: () => ({ type: 'integer' }),
  isArray: () => array({}),
  isObject: () => ({ type: 'object' }),
  isNotEmptyObject: () => ({ type: 'object', minProperties: 1 }),
  isDate: format('date-time'),
  isEnum: (_entity: object, values: unknown[]) => oneOfValues(values),
  isIn: (values: unknown) => (Array.isArray(values) ? oneOfValues(values) : {}),
  isNotIn: (values: unknown) => (Array.isArray(values) ? noneOf(values) : {}),
  equals: (value: unknown) => (value === undefined ? { not: {} } : oneOfValues([value])),
  notEquals: (value: unknown) => noneOf([value]),
  isEmpty: () => ({ enum: ['', null] }),

  min: (minimum: number) => number({ minimum }),
  max: (maximum: number) => number({ maximum }),
  isPositive: () => number({ exclusiveMinimum: 0 }),
  isNegative: () => number({ exclusiveMaximum: 0 }),
  isDivisibleBy: (multipleOf: number) => number({ multipleOf }),

  minLength: (minLength: number) => text({ minLength }),
  maxLength: (maxLength: number) => text({ maxLength }),
  isLength: (minLength: number, maxLength?: number) =>
    text({ minLength, ...(maxLength !== undefined && { maxLength }) }),
  matches,
  contains: (part: string) => text({ pattern: literally(part) }),
  notContains: (part: string) => text({ not: { pattern: literally(part) } }),
  isEmail: formatUnless('email', {
    allow_display_name: true,
    require_display_name: true,
    allow_ip_domain: true,
    allow_underscores: true,
    require_tld: false,
  }),
  isUrl: url,
  isUuid: format('uuid'),
  isFqdn: formatUnless('hostname', { allow_underscores: true, allow_wildcard: true }),
  isRFC3339: format('date-time'),
  isDateString: iso8601,
  isIso8601: iso8601,
  isIp: (version?: number | string) =>
    text(version ? { format: `ipv${version}` } : { anyOf: [{ format: 'ipv4' }, { format: 'ipv6' }] }),
  isAlpha: inEnglish(/^[A-Za-z]+$/),
  isAlphanumeric: inEnglish(/^[0-9A-Za-z]+$/),
  isNumberString: (options?: { locale?: string }) =>
    text(options?.locale ? {} : { pattern: /^[+-]?([0-9]*[.])?[0-9]+$/.source }),
  isBooleanString: () => oneOfValues(['true', 'false', '1', '0']),
  isMongoId: pattern(/^([0-9A-Fa-f]{2}|0[HXhx])[0-9A-Fa-f]{22}$/),
  isMilitaryTime: pattern(/^([01]\d|2[0-3]):?([0-5]\d)$/),

  arrayNotEmpty: () => array({ minItems: 1 }),
  arrayMinSize: (minItems: number) => array({ minItems }),
  arrayMaxSize: (maxItems: number) => array({ maxItems }),
  arrayUnique: () => array({ uniqueItems: true }),
  arrayContains: (values: unknown[]) => array({ allOf: values.map((value) => ({ contains: { const: value } })) }),
};

/** What a rule demands, as far as JSON Schema can say it. */
export function translateRule(name: string, constraints: readonly unknown[]): JsonSchema {
  return Object.hasOwn(TRANSLATIONS, name) ? (TRANSLATIONS[name] as Translate)(...(constraints as never[])) : {};
}

/** Whether a rule lets an absent or null value pass. Custom rules are never run, and are taken to refuse both. */
export function ruleAccepts(name: string, [constraint]: readonly unknown[], value: null | undefined): boolean {
  const isListed = Array.isArray(constraint) && constraint.includes(value);
  switch (name) {
    case 'isEmpty':
      return true;
    case 'equals':
      return constraint === value;
    case 'notEquals':
      return constraint !== value;
    case 'isIn':
      return isListed;
    case 'isNotIn':
      return !isListed;
    default:
      return false;
  }
}
