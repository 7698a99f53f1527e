import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstExtension,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, type JsonObject } from '../../../protocol/src';
import { Masking } from '../mechanisms/facts/call-facts';
import { specificationOf } from '../mechanisms/settings/specification';
import { CheckedQuery } from './checked-query';
import { CursorSeal, type CursorPlace } from './cursor-seal';
import { configuredSecrets, SharedSecrets, type CursorSecrets, type Secrets } from './cursor-secrets';
import { capabilitiesOf, describeQuery } from './describe-query';
import { ForrstQuery } from './forrst-query';
import { maskedMembers, NOTHING_MASKED } from './masked-members';
import { foreignNames, refuseMisplaced } from './misplaced-options';
import { OptionReader } from './option-reader';
import { cursorPage, keysetPage, offsetPage, type Listing, type Page } from './pages';
import { compileDefinition, type Attribute, type QueryModel } from './query-model';
import { QUERYABLE_METADATA } from './queryable.decorator';
import { readOptions, type CheckedOptions } from './read-options';

export interface QuerySettings {
  /**
   * Protects cursors; at least 32 characters. Of several, the first makes cursors and all read them.
   * Default: a random secret that the nodes share through the backend.
   */
  cursorSecret?: string | readonly string[];
}

const secret = z.string().min(32, 'expected at least 32 characters');
const settingsSchema = z.strictObject({
  cursorSecret: z.preprocess(
    (given) => (typeof given === 'string' ? [given] : given),
    z.tuple([secret], secret).optional(),
  ),
});

const FIRST_PAGE: CursorPlace = { isBackward: false, position: undefined };

interface Queried {
  model: QueryModel;
  capabilities: string[];
  /** Options that are no arguments of the function. */
  foreign: string[];
}

type Call = ExtensionCall<JsonObject | undefined>;
type PageReader = (listing: Listing) => Promise<Page>;

/** It has no schema for its options: they depend on the function, and its allow-lists are for those who pass the guards. */
@ForrstExtension({
  urn: 'urn:forrst:ext:query',
  documentation: specificationOf('query'),
  stage: 'query',
  background: true,
})
export class QueryExtension implements ForrstInterceptor<Call['options']> {
  private readonly functions = new Map<FunctionDefinition, Queried>();
  private readonly secrets: CursorSecrets;

  constructor(
    private readonly config: ForrstConfig,
    backend: ForrstBackend,
  ) {
    const configured: Secrets | undefined = config.extensionSettings('query', settingsSchema).cursorSecret;
    this.secrets = configured ? configuredSecrets(configured) : new SharedSecrets(backend);
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const definition = fn.metadata(QUERYABLE_METADATA);
    if (definition === undefined) return 'never';
    const model = compileDefinition(definition, `@Queryable on ${fn.label}`);
    this.functions.set(fn, { model, capabilities: capabilitiesOf(model), foreign: foreignNames(fn) });
    return 'always';
  }

  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const { model, capabilities, foreign } = this.functions.get(call.fn) as Queried;
    if (call.declared) call.setData({ capabilities });
    if (!call.background) refuseMisplaced(call.arguments, foreign);
    const masking = call.ctx.get(Masking);
    masking?.follow(model.ways);
    const masked = masking ? maskedMembers(masking, model) : NOTHING_MASKED;
    const reader = new OptionReader(model, {
      pointer: (path) => call.pointer(...path),
      maxErrors: this.config.limits.maxValidationErrors,
      masked,
    });
    const options = readOptions(reader, call.options);
    // Only the function's own default order can be by a masked attribute.
    const sortsByMasked = options.sorts.some(({ attribute }) => masked.attribute(model.root, attribute as Attribute));
    const readPage = await this.pageReader(call, options, sortsByMasked);
    call.provide(ForrstQuery, new CheckedQuery(model, options, readPage, call.ctx.signal));
    return next.handle();
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const queryable = this.functions.get(fn);
    return queryable && describeQuery(queryable.model);
  }

  private async pageReader(
    call: Call,
    { page, filters, sorts }: CheckedOptions,
    isPadded: boolean,
  ): Promise<PageReader> {
    if (page.style === 'offset') return (listing) => offsetPage(listing, page.offset);
    if (page.style === 'keyset') return (listing) => keysetPage(listing, page.bounds);
    const seal = new CursorSeal(call.fn.name, filters, sorts);
    const secrets = await this.secrets.current();
    const { cursor } = page;
    const place =
      cursor === undefined
        ? FIRST_PAGE
        : (seal.open(cursor, secrets) ?? seal.open(cursor, await this.secrets.latest()));
    if (place) return (listing) => cursorPage(listing, place, (each) => seal.close(each, secrets[0], isPadded));
    throw new ForrstError(
      'INVALID_ARGUMENTS',
      'This cursor is altered, has expired, or belongs to other filters or sorts. Start again without it',
      { pointer: call.pointer('pagination', 'cursor') },
    );
  }
}
