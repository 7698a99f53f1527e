import { getMetadataStorage, type ValidatorConstraintInterface, type ValidatorOptions } from 'class-validator';

type Storage = ReturnType<typeof getMetadataStorage>;

/** What one of class-validator's decorators has recorded. */
export type Rule = ReturnType<Storage['getTargetValidationMetadatas']>[number];

export interface Check {
  rule: Rule;
  /** The constraint's name in errors. */
  name: string;
  validator: () => ValidatorConstraintInterface;
}

export interface MemberPlan {
  name: string;
  /** `@IsOptional` and `@ValidateIf`. */
  conditions: readonly ((object: object, value: unknown) => unknown)[];
  /** `@IsDefined`, which the `skip…` options do not reach. */
  presence: readonly Check[];
  checks: readonly Check[];
  nested: Rule | undefined;
}

/** class-validator's rules for a class, which the library itself would collect and sort for every object. */
export interface CheckPlan {
  members: readonly MemberPlan[];
  names: ReadonlySet<string>;
}

const KNOWN_RULES = new Set([
  'customValidation',
  'nestedValidation',
  'conditionalValidation',
  'whitelistValidation',
  'isDefined',
]);

/** By class, then by the options that select rules. Null leaves the class to the library. */
const plans = new WeakMap<object, Map<string, CheckPlan | null>>();

/** Gives the plan for a class under `options`, or null if the class has a rule that only the library understands. */
export function checkPlanner(options: ValidatorOptions): (type: NewableFunction) => CheckPlan | null {
  const { always = false, strictGroups = false, groups } = options;
  const selection = always || strictGroups || groups ? JSON.stringify([always, strictGroups, groups]) : '';
  return (type) => {
    let known = plans.get(type);
    if (!known) plans.set(type, (known = new Map<string, CheckPlan | null>()));
    let plan = known.get(selection);
    if (plan === undefined) {
      const rules = getMetadataStorage().getTargetValidationMetadatas(type, type.name, always, strictGroups, groups);
      known.set(selection, (plan = planFrom(rules)));
    }
    return plan;
  };
}

function planFrom(rules: Rule[]): CheckPlan | null {
  if (!rules.every(({ type, context }) => KNOWN_RULES.has(type) && !context)) return null;
  const members: MemberPlan[] = [];
  for (const [name, own] of Object.entries(getMetadataStorage().groupByPropertyName(rules))) {
    const ofType = (wanted: string): Rule[] => own.filter(({ type }) => type === wanted);
    const [nested, ...moreNested] = ofType('nestedValidation');
    if (moreNested.length > 0) return null;
    members.push({
      name,
      conditions: ofType('conditionalValidation').map((rule) => rule.constraints[0] as MemberPlan['conditions'][0]),
      presence: ofType('isDefined').flatMap(checksOf),
      checks: ofType('customValidation').flatMap(checksOf),
      nested,
    });
  }
  return { members, names: new Set(members.map(({ name }) => name)) };
}

function checksOf(rule: Rule): Check[] {
  return getMetadataStorage()
    .getTargetValidatorConstraints(rule.constraintCls)
    .map((constraint) => {
      // The library wraps inline validators, its own among them, in a class without state. A user's class may come
      // from a container, which must be asked each time.
      const inline = constraint.target.name === 'CustomConstraint' ? constraint.instance : undefined;
      return { rule, name: constraint.name || rule.type, validator: () => inline ?? constraint.instance };
    });
}
