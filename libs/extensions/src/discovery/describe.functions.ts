import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstConfig, ForrstContext, ForrstFunction } from '../../../core/src';
import { ForrstError, type JsonObject } from '../../../protocol/src';
import { shortText } from '../mechanisms/settings/schemas';
import { settingsSchema } from './discovery-settings';
import { ServiceCatalog } from './service-catalog';

const argumentsSchema = z
  .object({
    function: shortText('function').nullish(),
    version: shortText('version').nullish(),
    include_schema: z.boolean('include_schema must be true or false').nullish(),
  })
  .refine((given) => !given.version || given.function, { path: ['function'], error: 'version needs a function' });

type Arguments = z.output<typeof argumentsSchema>;

@BuiltIn()
@Injectable()
export class DescribeFunctions {
  private readonly settings: z.output<typeof settingsSchema>;

  constructor(
    private readonly catalog: ServiceCatalog,
    config: ForrstConfig,
  ) {
    this.settings = config.extensionSettings('discovery', settingsSchema);
  }

  /** The Description document; with `function`, the summary of that function. */
  @ForrstFunction('urn:cline:forrst:fn:describe', { sideEffects: [] })
  async coreForm(@Args(argumentsSchema) given: Arguments, @Ctx() ctx: ForrstContext): Promise<JsonObject> {
    await this.admit(ctx);
    if (!given.function) return this.catalog.document('description', ctx);
    const options = { version: given.version ?? undefined, includeSchema: given.include_schema ?? true };
    return this.catalog.summary(given.function, options, ctx);
  }

  /** The Discovery document; with `function`, cut down to that function. */
  @ForrstFunction('urn:cline:forrst:ext:discovery:fn:describe', { sideEffects: [] })
  async discoveryForm(@Args(argumentsSchema) given: Arguments, @Ctx() ctx: ForrstContext): Promise<JsonObject> {
    await this.admit(ctx);
    return this.catalog.document('discovery', ctx, given.function ?? undefined, given.version ?? undefined);
  }

  private async admit({ function: name, request }: ForrstContext): Promise<void> {
    const { describe, authorize } = this.settings;
    if (!describe) {
      throw new ForrstError('FUNCTION_NOT_FOUND', `Function not found: ${name}`, { details: { function: name } });
    }
    if (authorize && (await authorize(request)) !== true) {
      throw new ForrstError('FORBIDDEN', 'You may not read the description of this service');
    }
  }
}
