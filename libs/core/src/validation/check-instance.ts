import {
  validate,
  type ValidationArguments,
  type ValidationError,
  type ValidatorConstraintInterface,
  type ValidatorOptions,
} from 'class-validator';
import { isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';
import { checkPlanner, type Check, type CheckPlan, type MemberPlan, type Rule } from './check-plan';

/** The messages about one value, by constraint. */
export interface Finding {
  path: readonly string[];
  constraints: Record<string, string>;
  /** The errors inside the value, where the library judged it. */
  children?: readonly ValidationError[];
}

const UNKNOWN_VALUE = 'an unknown value was passed to the validate function';

const KNOWN_OPTIONS = new Set([
  'always',
  'dismissDefaultMessages',
  'enableDebugMessages',
  'forbidNonWhitelisted',
  'forbidUnknownValues',
  'groups',
  'skipMissingProperties',
  'skipNullProperties',
  'skipUndefinedProperties',
  'stopAtFirstError',
  'strictGroups',
  'validationError',
  'whitelist',
]);

/**
 * What class-validator's `validate` would find, in its order, by calling the same constraints from a plan per class.
 * It is synchronous unless a constraint is not, and stops looking once `limit` values are at fault.
 */
export function checkInstance(instance: object, options: ValidatorOptions, limit: number): MaybePromise<Finding[]> {
  for (const option in options) {
    if (!KNOWN_OPTIONS.has(option))
      return validate(instance, options).then((children) => [{ path: [], constraints: {}, children }]);
  }
  return new Inspection(options, limit).run(instance);
}

class Inspection {
  private readonly findings: Finding[] = [];
  private readonly path: string[] = [];
  private readonly planOf: (type: NewableFunction) => CheckPlan | null;
  private pending: Promise<unknown>[] | undefined;
  /** The finding of the value under inspection, once it has one. */
  private current: Finding | undefined;

  constructor(
    private readonly options: ValidatorOptions,
    private room: number,
  ) {
    this.planOf = checkPlanner(options);
  }

  run(instance: object): MaybePromise<Finding[]> {
    this.inspectObject(instance);
    return this.pending ? Promise.all(this.pending).then(() => this.findings) : this.findings;
  }

  private inspectObject(object: object): void {
    const type: unknown = object.constructor;
    const plan = typeof type === 'function' ? this.planOf(type) : null;
    if (!plan) {
      const finding = this.finding();
      return this.waitFor(validate(object, this.options).then((errors) => (finding.children = errors)));
    }
    if (plan.members.length === 0 && this.options.forbidUnknownValues !== false) {
      if (!this.isAtFault()) this.room--;
      this.findings.push({ path: [...this.path], constraints: { unknownValue: UNKNOWN_VALUE } });
      return;
    }
    if (this.options.whitelist) this.applyWhitelist(object, plan);
    for (const member of plan.members) {
      if (this.room <= 0) return;
      this.enter(member.name);
      this.inspectMember(object, member);
      this.path.pop();
    }
  }

  private applyWhitelist(object: object, { names }: CheckPlan): void {
    for (const name of Object.keys(object)) {
      if (names.has(name) || this.room <= 0) continue;
      if (this.options.forbidNonWhitelisted) {
        this.enter(name);
        this.report('whitelistValidation', `property ${name} should not exist`);
        this.path.pop();
      } else Reflect.deleteProperty(object, name);
    }
  }

  private inspectMember(object: object, { name, conditions, presence, checks, nested }: MemberPlan): void {
    const value = (object as Record<string, unknown>)[name];
    let applies = true;
    for (const condition of conditions) if (!condition(object, value)) applies = false;
    if (!applies) return;
    for (const check of presence) this.applyCheck(check, object, value);
    if (this.isSkipped(value)) return;
    for (const check of checks) this.applyCheck(check, object, value);
    if (nested && !this.hasSaidEnough()) this.inspectNested(nested, value);
  }

  private inspectNested(rule: Rule, value: unknown): void {
    if (value === undefined || this.isSkipped(value)) return;
    if (isCollection(value)) {
      for (const [key, item] of (value instanceof Set ? [...value] : value).entries()) {
        if (this.room <= 0) return;
        this.enter(String(key));
        this.inspectNested(rule, item);
        this.path.pop();
      }
    } else if (value instanceof Object) this.inspectObject(value);
    else this.report(rule.type, this.messageFor(rule, undefined, argumentsFor(rule, rule.target as object, value)));
  }

  private applyCheck({ rule, name, validator }: Check, object: object, value: unknown): void {
    if ((rule.validateIf && !rule.validateIf(object, value)) || this.hasSaidEnough()) return;
    const constraint = validator();
    const given = argumentsFor(rule, object, value);
    const verdict =
      rule.each && isCollection(value)
        ? allHold([...value.values()].map((item) => constraint.validate(item, given)))
        : constraint.validate(value, given);
    if (isPromiseLike(verdict)) {
      const { constraints } = this.finding();
      this.waitFor(verdict.then((holds) => holds || (constraints[name] = this.messageFor(rule, constraint, given))));
    } else if (!verdict) this.report(name, this.messageFor(rule, constraint, given));
  }

  private isSkipped(value: unknown): boolean {
    if (value !== undefined && value !== null) return false;
    const { skipMissingProperties, skipNullProperties, skipUndefinedProperties } = this.options;
    return skipMissingProperties === true || (value === null ? skipNullProperties : skipUndefinedProperties) === true;
  }

  private hasSaidEnough(): boolean {
    return Boolean(this.options.stopAtFirstError) && this.isAtFault();
  }

  private isAtFault(): boolean {
    return Object.keys(this.current?.constraints ?? {}).length > 0;
  }

  private enter(name: string): void {
    this.path.push(name);
    this.current = undefined;
  }

  private finding(): Finding {
    if (!this.current) this.findings.push((this.current = { path: [...this.path], constraints: {} }));
    return this.current;
  }

  private report(name: string, message: string): void {
    if (!this.isAtFault()) this.room--;
    this.finding().constraints[name] = message;
  }

  private waitFor(step: Promise<unknown>): void {
    // A later constraint may throw, and then nothing else would hear this one fail.
    step.catch(() => undefined);
    (this.pending ??= []).push(step);
  }

  private messageFor(rule: Rule, from: ValidatorConstraintInterface | undefined, given: ValidationArguments): string {
    const fallback = rule.message || this.options.dismissDefaultMessages ? '' : from?.defaultMessage?.(given);
    const template = rule.message || fallback;
    return fillIn(typeof template === 'function' ? template(given) : (template ?? ''), given);
  }
}

function isCollection(value: unknown): value is unknown[] | Set<unknown> | Map<unknown, unknown> {
  return Array.isArray(value) || value instanceof Set || value instanceof Map;
}

function allHold(verdicts: (boolean | Promise<boolean>)[]): boolean | Promise<boolean> {
  if (!verdicts.some(isPromiseLike)) return verdicts.every(Boolean);
  return Promise.all(verdicts.map((verdict) => Promise.resolve(verdict))).then((all) => all.every(Boolean));
}

function argumentsFor({ propertyName, constraints }: Rule, object: object, value: unknown): ValidationArguments {
  return { targetName: object.constructor.name, property: propertyName, object, value, constraints };
}

/** The library's placeholders, in its order. */
function fillIn(template: string, given: ValidationArguments): string {
  if (!template) return template;
  let message = template;
  for (const [index, limit] of (Array.isArray(given.constraints) ? (given.constraints as unknown[]) : []).entries()) {
    const text = Array.isArray(limit)
      ? limit.join(', ')
      : String(typeof limit === 'symbol' ? limit.description : limit);
    message = message.replaceAll(`$constraint${index + 1}`, text);
  }
  if (['string', 'boolean', 'number'].includes(typeof given.value))
    message = message.replaceAll('$value', String(given.value));
  return message.replaceAll('$property', given.property).replaceAll('$target', given.targetName);
}
