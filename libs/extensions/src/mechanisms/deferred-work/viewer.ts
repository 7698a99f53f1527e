import type { ForrstContext, ForrstRuntime, FunctionDefinition } from '../../../../core/src';
import { ForrstError, type JsonObject } from '../../../../protocol/src';
import { findFunction, type WorkRecord } from './work-record';
import type { WorkSettings } from './work-settings';

interface Verdict {
  isAdmitted: boolean;
  restsOnArguments: boolean;
}

/** The caller of a built-in function. It sees work that is its own, and that the function's guards would let it ask for. */
export class Viewer {
  readonly owner: string;
  private readonly firstVerdicts = new Map<FunctionDefinition, Promise<Verdict>>();

  constructor(
    private readonly ctx: ForrstContext,
    private readonly runtime: ForrstRuntime,
    private readonly settings: Pick<WorkSettings, 'rerunGuards'>,
  ) {
    this.owner = runtime.ownerOf(ctx);
  }

  /** Work that it may not see is as absent as work that never was. Throws if this node cannot tell. */
  async see<Work extends WorkRecord>(work: Work | undefined): Promise<Work | undefined> {
    const verdict = work && (await this.maySee(work));
    if (work && verdict === undefined)
      throw new ForrstError('UNAVAILABLE', 'This node lacks the function, and so cannot ask its guards');
    return verdict ? work : undefined;
  }

  /** Undefined if this node cannot tell. Where the guards cannot be asked, being the owner is enough, unless anyone is. */
  async maySee(work: WorkRecord): Promise<boolean | undefined> {
    if (work.owner !== this.owner) return false;
    if (!this.settings.rerunGuards) return true;
    const { runtime, firstVerdicts } = this;
    const fn = findFunction(runtime, work.function, work.version) ?? findFunction(runtime, work.function);
    if (!fn) return !work.guarded || work.identity !== undefined ? true : undefined;
    const earlier = firstVerdicts.get(fn);
    if (earlier && !(await earlier).restsOnArguments) return (await earlier).isAdmitted;
    const verdict = this.ask(fn, work);
    if (!earlier) firstVerdicts.set(fn, verdict);
    return (await verdict).isAdmitted;
  }

  private async ask(fn: FunctionDefinition, { guarded, identity }: WorkRecord): Promise<Verdict> {
    let shown: JsonObject | undefined;
    const show = (): JsonObject => (shown ??= structuredClone(guarded?.arguments ?? {}));
    const lacksArguments = (): boolean => shown !== undefined && (!guarded || guarded.isPartial === true);
    const isAdmitted = await this.runtime.admits?.(this.ctx, fn, show).catch((error: unknown) => {
      if (!lacksArguments()) throw error;
      return false;
    });
    return {
      isAdmitted: isAdmitted !== false || (lacksArguments() && identity !== undefined),
      restsOnArguments: shown !== undefined,
    };
  }
}
