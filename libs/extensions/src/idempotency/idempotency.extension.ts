import type { CallHandler } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { of, tap, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstExtension,
  ForrstRuntime,
  ForrstSetupError,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
  type Outcome,
} from '../../../core/src';
import { ForrstError, waitDuration } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { Acceptances } from '../mechanisms/deferred-work/acceptances';
import { durationOption } from '../mechanisms/settings/duration-option';
import { shortText } from '../mechanisms/settings/schemas';
import { refuseAsUnavailable } from '../mechanisms/storage/backend-failure';
import { specificationOf } from '../mechanisms/settings/specification';
import { answerDuplicate } from './answer-duplicate';
import { idempotencySettings, type IdempotencySettings } from './idempotency-settings';
import { hashOf, snapshotOf, type Claim, type KeyRecord, type StoredOutcome } from './key-record';
import { KeyStore } from './key-store';
import { REQUIRE_KEY_METADATA } from './require-idempotency-key.decorator';

const URN = 'urn:forrst:ext:idempotency';

const optionsSchema = z.object({ key: shortText('key'), ttl: durationOption('ttl').nullish() });

type Options = z.output<typeof optionsSchema>;
type Call = ExtensionCall<Options | undefined>;

@ForrstExtension({
  urn: URN,
  documentation: specificationOf('idempotency'),
  options: optionsSchema,
  stage: 'idempotency',
  background: true,
})
export class IdempotencyExtension implements ForrstInterceptor<Options | undefined> {
  private readonly settings: Required<IdempotencySettings>;
  private readonly keys: KeyStore;

  constructor(
    backend: ForrstBackend,
    private readonly config: ForrstConfig,
    private readonly runtime: ForrstRuntime,
    private readonly acceptances: Acceptances,
  ) {
    this.settings = config.extensionSettings('idempotency', idempotencySettings);
    this.keys = new KeyStore(backend, this.settings.lease);
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    return requiresKey(fn) ? 'always' : 'when-declared';
  }

  checkSetup(): void {
    const { runtime } = this;
    const fn = runtime.functions.filter(requiresKey).find((one) => !runtime.extensionsOf(one).some(isIdempotency));
    if (!fn) return;
    throw new ForrstSetupError(
      `${fn.label} has @RequireIdempotencyKey, but cannot be given a key. Switch extensions.idempotency on and let the function's "extensions" allow it, or remove the decorator`,
    );
  }

  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const { options, background } = call;
    // Accepted before the function began to require a key.
    if (!options && background) return next.handle();
    if (!options) throw keyRequired(call);
    const claim = (background?.carried as Claim | undefined) ?? newClaim(call, options.key);
    call.outliveCaller();
    call.carry(claim);

    let ending: StoredOutcome | 'accepted' | undefined;
    let stopRenewing: (() => Promise<void>) | undefined;
    const search = this.findEarlier(call, claim).then((earlier) => {
      if (!earlier) stopRenewing = this.keys.keepAlive(claim, background !== undefined);
      return earlier;
    });
    call.onSettled(async () => {
      const [found] = await Promise.allSettled([search]);
      // The claim may have landed although it seemed to fail. The caller need not wait for the backend again.
      if (found.status === 'rejected') return void this.letGo(call, claim);
      if (found.value) return;
      await stopRenewing?.();
      await (ending ? this.record(call, options, claim, ending) : this.letGo(call, claim));
    });

    const earlier = await search.catch(refuseAsUnavailable('Checking the idempotency key'));
    if (earlier) return of(answerDuplicate(call, options.key, claim.argumentsHash, earlier));
    const snapshot = (outcome: Outcome): StoredOutcome => snapshotOf(outcome, this.config.limits.maxResponseBytes);
    return next.handle().pipe(
      tap({
        next: (result) => (ending = call.deferredBy && !call.started ? 'accepted' : snapshot({ result })),
        error: (error: ForrstError) => (ending = call.started && !error.retryable ? snapshot({ error }) : undefined),
      }),
    );
  }

  discard(carried: unknown): Promise<void> {
    return this.keys.release(carried as Claim);
  }

  stop(): Promise<void> {
    return this.keys.stop();
  }

  capabilities(): ExtensionCapabilities {
    const { ttl, maxTtl } = this.settings;
    return { entry: { default_ttl: waitDuration(Math.min(ttl, maxTtl)), max_ttl: waitDuration(maxTtl) } };
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    return requiresKey(fn) ? { settings: { required: true } } : undefined;
  }

  /** Undefined if the key is now this call's. The record of an operation is checked against the operation itself. */
  private async findEarlier(call: Call, claim: Claim, abandoned?: KeyRecord): Promise<KeyRecord | undefined> {
    if (call.background) return this.keys.resume(claim);
    const earlier = await this.keys.take(claim, call.owner, abandoned);
    if (earlier?.phase === 'finished' || !earlier?.acceptance) return earlier;
    const { by, data: given } = earlier.acceptance;
    const { data, isGivenUp } = (await this.acceptances.followed.get(by)?.(given)) ?? { data: given };
    if (isGivenUp && !(await this.keys.isBusy(earlier))) return this.findEarlier(call, claim, earlier);
    return { ...earlier, acceptance: data && { by, data } };
  }

  private async record(call: Call, options: Options, claim: Claim, ending: StoredOutcome | 'accepted'): Promise<void> {
    const data = { key: options.key, status: 'processed', original_request_id: claim.requestId };
    if (ending === 'accepted') {
      const by = call.deferredBy as string;
      call.setData({ ...data, status: 'processing' });
      return this.keys.handOver(claim, { by, data: call.dataOf(by) ?? {} });
    }
    call.setData(data);
    const ttl = Math.min(options.ttl ?? this.settings.ttl, this.settings.maxTtl);
    call.setData({ ...data, expires_at: timestamp(await this.keys.finish(claim, ending, ttl)) });
  }

  /** The call has no outcome worth keeping. */
  private letGo({ background, stoppedBy }: Call, claim: Claim): Promise<void> {
    if (!background) return this.keys.withdraw(claim);
    const mayRunAgain = this.acceptances.followed.has(background.deferredBy) && stoppedBy === 'shutdown';
    return mayRunAgain ? this.keys.pause(claim) : this.keys.release(claim);
  }
}

function requiresKey(fn: FunctionDefinition): boolean {
  return fn.metadata(REQUIRE_KEY_METADATA) === true;
}

function isIdempotency({ urn }: { urn: string }): boolean {
  return urn === URN;
}

function newClaim({ owner, fn, arguments: args, ctx }: Call, key: string): Claim {
  const id = hashOf([owner, fn.name, fn.version, key]);
  return { id, token: randomUUID(), argumentsHash: hashOf(args), requestId: ctx.id };
}

function keyRequired(call: Call): ForrstError {
  return new ForrstError('INVALID_ARGUMENTS', `${call.fn.name} needs an idempotency key: declare ${URN} with "key"`, {
    pointer: call.pointer(),
    details: { extension: URN },
  });
}
