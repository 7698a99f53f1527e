import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  Args,
  BuiltIn,
  Ctx,
  ForrstBackend,
  ForrstContext,
  ForrstExtension,
  ForrstFunction,
  ForrstRuntime,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ForrstInterceptor,
} from '../../../core/src';
import { ForrstError, type CancelMode } from '../../../protocol/src';
import { isSingleUse } from '../../../protocol/src/wiring';
import { shortText } from '../mechanisms/settings/schemas';
import { ownedKey } from '../mechanisms/storage/owned-key';
import { specificationOf } from '../mechanisms/settings/specification';
import { CancelRelay } from './cancel-relay';
import type { Verdict } from './held-token';
import { PrivateTokens } from './private-tokens';
import { TokenRegistry } from './token-registry';

const MODES = ['killnowait', 'kill', 'skip'] as const;

const optionsSchema = z.object({ token: shortText('token') });
const argumentsSchema = optionsSchema.extend({ mode: z.enum(MODES).nullish() });

type Options = z.output<typeof optionsSchema>;

@ForrstExtension({
  urn: 'urn:forrst:ext:cancellation',
  documentation: specificationOf('cancellation'),
  options: optionsSchema,
  stage: 'cancellation',
  echo: false,
})
export class CancellationExtension implements ForrstInterceptor<Options> {
  constructor(
    private readonly tokens: TokenRegistry,
    private readonly privateTokens: PrivateTokens,
    private readonly backend: ForrstBackend,
    private readonly relay: CancelRelay,
    private readonly runtime: ForrstRuntime,
  ) {}

  intercept(
    call: ExtensionCall<Options>,
    next: CallHandler<unknown>,
  ): Observable<unknown> | Promise<Observable<unknown>> {
    const { owner, options } = call;
    const { token } = options;
    if (this.backend.isPrivate) return proceed(this.privateTokens.register(owner, token, call), call, next);
    if (isSingleUse(token)) return proceed(this.tokens.hold(ownedKey(owner, token), token, call), call, next);
    return this.tokens.register(ownedKey(owner, token), token, call).then((isFree) => proceed(isFree, call, next));
  }

  @BuiltIn({ essential: true })
  @ForrstFunction('urn:cline:forrst:ext:cancellation:fn:cancel', {
    description: 'Stops the call that carries a token.',
  })
  async cancel(
    @Args(argumentsSchema) { token, mode }: z.output<typeof argumentsSchema>,
    @Ctx() ctx: ForrstContext,
  ): Promise<{ cancelled: true; token: string; mode?: CancelMode }> {
    const verdict = await this.verdictOn(this.runtime.ownerOf(ctx), token, mode ?? 'killnowait');
    const details = { token };
    if (verdict === 'unknown')
      throw new ForrstError('CANCELLATION_TOKEN_UNKNOWN', 'Cancellation token not found or expired', { details });
    if (verdict === 'too-late')
      throw new ForrstError('CANCELLATION_TOO_LATE', 'Request has already completed', { details });
    return { cancelled: true, token, ...(mode && { mode: verdict }) };
  }

  async start(): Promise<void> {
    this.tokens.start();
    await this.relay.start();
  }

  async stop(): Promise<void> {
    this.relay.stop();
    await this.tokens.stop();
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { modes: MODES } };
  }

  /** A backend stops being private when a second application opens it, so a token may be of either kind. */
  private async verdictOn(owner: string, token: string, mode: CancelMode): Promise<Verdict> {
    const running = this.privateTokens.cancel(owner, token, mode);
    if (running) return running;
    const shared = this.backend.isPrivate ? 'unknown' : await this.relay.cancel(ownedKey(owner, token), mode);
    return shared === 'unknown' ? this.privateTokens.ending(owner, token) : shared;
  }
}

function proceed(isTokenFree: boolean, call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
  if (isTokenFree) return next.handle();
  throw new ForrstError('INVALID_ARGUMENTS', 'This cancellation token belongs to a call that is still running', {
    pointer: call.pointer('token'),
    details: { token: call.options.token },
  });
}
