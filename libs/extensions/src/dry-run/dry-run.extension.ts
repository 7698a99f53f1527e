import type { CallHandler } from '@nestjs/common';
import { catchError, map, of, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  parseSettings,
  type Applicability,
  type ExtensionCall,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { Preview, Rehearsal, Translation } from '../mechanisms/facts/call-facts';
import { companionSchema, runCompanion, type Companion } from '../mechanisms/settings/companion';
import { specificationOf } from '../mechanisms/settings/specification';
import { DRY_RUN_METADATA, type DryRunPreview } from './dry-run.decorator';
import { blamesTheCall, draftOf, invalidReport, validReport } from './report';

export type DryRunSettings = Record<string, never>;

const DRY_RUN = 'urn:forrst:ext:dry-run';

const optionsSchema = z.object({
  enabled: z.boolean('enabled must be true or false'),
  include_diff: z.boolean('include_diff must be true or false').nullish(),
  include_side_effects: z.boolean('include_side_effects must be true or false').nullish(),
});

type Options = z.output<typeof optionsSchema>;

@ForrstExtension({ urn: DRY_RUN, documentation: specificationOf('dry-run'), options: optionsSchema, stage: 'dry-run' })
export class DryRunExtension implements ForrstInterceptor<Options> {
  private readonly previews = new Map<FunctionDefinition, Companion<DryRunPreview>>();

  constructor(config: ForrstConfig) {
    config.extensionSettings('dryRun', z.strictObject({}));
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata(DRY_RUN_METADATA);
    if (declared === undefined) return 'never';
    const schema = z.object({ preview: companionSchema<DryRunPreview>(fn) });
    this.previews.set(fn, parseSettings(schema, declared, `@DryRun on ${fn.label}`).preview);
    return 'when-declared';
  }

  announce(call: ExtensionCall<Options>): void {
    if (call.options.enabled) for (const key of [Rehearsal, Preview]) call.provide(key, { by: DRY_RUN });
  }

  intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
    const { enabled, include_diff, include_side_effects } = call.options;
    if (!enabled) return next.handle();
    const preview = this.previews.get(call.fn) as Companion<DryRunPreview>;
    const wanted = { diff: include_diff === true, sideEffects: include_side_effects === true };
    let draft: JsonObject | undefined;
    const drafted = call.runInstead(async (method) => {
      draft = draftOf(await runCompanion(preview, method), wanted, call.fn.label);
      return { ...draft };
    });
    return drafted.pipe(
      map((intercepted) => validReport(intercepted, draft, call.fn.label)),
      catchError((error: unknown) => {
        if (!blamesTheCall(error)) throw error;
        return of(invalidReport(error, call.ctx.get(Translation)));
      }),
      map((report) => {
        call.setData(report);
        return null;
      }),
    );
  }
}
