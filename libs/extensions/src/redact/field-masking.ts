import { toJsonValue } from '../../../core/src';
import { isJsonObject, type ErrorObject, type JsonObject } from '../../../protocol/src';
import type { Masking, ResourceWays } from '../mechanisms/facts/call-facts';
import { normalise, strictest, type FieldRules } from './field-rules';
import { otherPathsTo } from './included-paths';
import { HIDDEN, maskPartially, type RedactMask } from './masks';

export type RedactMode = 'full' | 'partial' | 'none';

/** Keys that are data, such as ids, make a path each, and a stream may never end. */
const MOST_REPORTED = 1000;
/** The details of these errors hold the caller's handles, under names such as `key` and `owner`. */
const PROTOCOL_HANDLES = /^(IDEMPOTENCY|LOCK)_/;

interface Walk {
  /** Normalised names down to the value. */
  readonly path: string[];
  readonly startsAtResult: boolean;
  readonly report: Set<string> | undefined;
  /** The included resource that holds the value, and where its `included` stands in `path`. */
  readonly within?: { readonly type: string; readonly start: number };
}

export class FieldMasking implements Masking {
  readonly maskedPaths = new Set<string>();
  private ways: ResourceWays | undefined;

  /** The first of `rules` that knows a field decides its mask. */
  constructor(
    readonly mode: RedactMode,
    private readonly rules: readonly FieldRules[],
  ) {}

  get signature(): unknown {
    return [this.mode, ...this.rules.map(({ fields }) => fields)];
  }

  result(value: unknown, prefix = ''): unknown {
    return this.copy(value, prefix, { path: [], startsAtResult: true, report: this.maskedPaths });
  }

  follow(ways: ResourceWays): void {
    this.ways = ways;
  }

  enforces(path: readonly string[], type: string): boolean {
    return path.some((_name, at) =>
      this.spellingsOf(path.slice(0, at + 1), type).some((each) => this.policy?.maskOf(each, true)),
    );
  }

  enforcesBelow(path: readonly string[], type: string): boolean {
    return this.spellingsOf(path, type).some((each) => this.policy?.reachesBelow(each));
  }

  peek(value: unknown): unknown {
    return this.copy(value, '', { path: [], startsAtResult: true, report: undefined });
  }

  fragment(value: unknown, prefix: string): unknown {
    return this.copy(value, prefix, { path: [], startsAtResult: false, report: this.maskedPaths });
  }

  errors(errors: readonly ErrorObject[]): ErrorObject[] {
    return errors.map((error) =>
      error.details && !PROTOCOL_HANDLES.test(error.code)
        ? { ...error, details: this.fragment(error.details, 'errors.details.') as JsonObject }
        : error,
    );
  }

  private get policy(): FieldRules | undefined {
    return this.mode === 'none' ? undefined : this.rules[0];
  }

  private spellingsOf(path: readonly string[], type: string): string[][] {
    const names = path.map(normalise);
    return [names, ...(this.ways ? otherPathsTo(names, type, this.ways) : [])];
  }

  private copy(value: unknown, prefix: string, walk: Walk): unknown {
    const json = toJsonValue(value);
    this.visit(json, prefix, walk);
    return json;
  }

  private visit(value: unknown, prefix: string, walk: Walk): void {
    if (Array.isArray(value)) return value.forEach((item) => this.visit(item, prefix, walk));
    if (!isJsonObject(value)) return;
    const keepsLinkage = isResource(value, walk.path.at(-1));
    if (this.ways && keepsLinkage && !walk.within && walk.path.at(-1) === 'included')
      walk = { ...walk, within: { type: value.type as string, start: walk.path.length - 1 } };
    for (const [key, member] of Object.entries(value)) {
      if (member === null || (keepsLinkage && (key === 'type' || key === 'id'))) continue;
      walk.path.push(normalise(key));
      const mask = this.maskOf(walk);
      if (mask) {
        value[key] = this.mode === 'partial' ? maskPartially(member, mask) : HIDDEN;
        if (walk.report && walk.report.size < MOST_REPORTED) walk.report.add(prefix + key);
      } else if (typeof member === 'object') {
        this.visit(member, `${prefix}${key}.`, walk);
      }
      walk.path.pop();
    }
  }

  private maskOf({ path, startsAtResult, within }: Walk): RedactMask | undefined {
    // In a diff, `customer.before.email` is the result's `customer.email`.
    const direct = startsAtResult ? path : path.filter((name, at) => at === path.length - 1 || !isSideOfDiff(name));
    const others = within && this.ways && otherPathsTo(path.slice(within.start), within.type, this.ways);
    for (const rules of this.rules) {
      let mask =
        rules.maskOf(path, startsAtResult) ?? (direct.length < path.length ? rules.maskOf(direct, false) : undefined);
      if (others) for (const other of others) mask = strictest(mask, rules.maskOf(other, true));
      if (mask) return mask;
    }
    return undefined;
  }
}

function isSideOfDiff(name: string): boolean {
  return name === 'before' || name === 'after';
}

/** `{type: 'passport', id}` alone is no proof: it must stand where a resource document has its resources. */
function isResource({ type, id, attributes }: JsonObject, parent: string | undefined): boolean {
  if (typeof type !== 'string' || typeof id !== 'string') return false;
  return parent === 'data' || parent === 'included' || isJsonObject(attributes);
}
