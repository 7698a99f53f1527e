import type { CallHandler } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstExtension,
  ForrstSetupError,
  parseSettings,
  toJsonValue,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { urlFault } from '../mechanisms/callbacks/address-rules';
import { WEBHOOK, WebhookOutbox, type Registration } from '../mechanisms/callbacks/webhook-outbox';
import { Masking } from '../mechanisms/facts/call-facts';
import { ASYNC_OPERATION_METADATA } from '../mechanisms/facts/marks';
import { shortText } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { ForrstWebhook } from './forrst-webhook';
import { publicKeyOf } from './signatures';
import { WebhookCourier } from './webhook-courier';
import { WEBHOOK_EVENTS_METADATA } from './webhook-events.decorator';
import { webhookSettings, type ResolvedWebhookSettings } from './webhook-settings';

const OPERATION_EVENTS = ['completed', 'failed', 'cancelled'].map((status) => `forrst.operation.${status}`);

const declaredSchema = z.array(
  z
    .string()
    .regex(/^[\w-]+(\.[\w-]+){2,}$/, {
      error: ({ input }) =>
        `expected three or more parts, as in "shop.order.shipped", but got ${JSON.stringify(input)}`,
    })
    .refine((type) => !type.startsWith('forrst.'), 'names under "forrst." are reserved'),
);
const optionsSchema = z.object({
  callback_url: z.string('callback_url must be a string'),
  events: z.array(shortText('An event'), 'events must be an array of names').max(100).nullish(),
  signature_version: z.enum(['v1', 'v1a'], 'signature_version must be v1 or v1a').nullish(),
});

type Options = z.output<typeof optionsSchema>;
type Call = ExtensionCall<Options | undefined>;

interface Events {
  /** Those that the method sends. */
  own: string[];
  all: string[];
}

/** It follows idempotency, so that a repeat registers nothing, and precedes the stages that accept a call for later. */
@ForrstExtension({
  urn: WEBHOOK,
  documentation: specificationOf('webhook'),
  options: optionsSchema,
  stage: 'idempotency',
  background: true,
  optIn: true,
})
export class WebhookExtension implements ForrstInterceptor<Options | undefined> {
  private readonly settings: ResolvedWebhookSettings;
  private readonly courier: WebhookCourier;
  private readonly events = new Map<FunctionDefinition, Events>();

  constructor(
    config: ForrstConfig,
    backend: ForrstBackend,
    private readonly outbox: WebhookOutbox,
  ) {
    this.settings = config.extensionSettings('webhook', webhookSettings);
    this.courier = new WebhookCourier(backend, this.settings);
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata<unknown[][]>(WEBHOOK_EVENTS_METADATA)?.flat() ?? [];
    const own = [...new Set(parseSettings(declaredSchema, declared, `@WebhookEvents on ${fn.label}`))];
    const all = fn.metadata(ASYNC_OPERATION_METADATA) === undefined ? own : [...OPERATION_EVENTS, ...own];
    if (all.length === 0) return 'never';
    this.events.set(fn, { own, all });
    return own.length > 0 ? 'always' : 'when-declared';
  }

  start(): void {
    if (this.versions.length === 0)
      throw new ForrstSetupError('ForrstModule: option "extensions.webhook" needs a "secret" or a "signingKey"');
    this.outbox.join(this);
    this.outbox.start(this.courier);
  }

  stop(): Promise<void> {
    return this.outbox.leave(this);
  }

  /** Here, since a call may be refused before it reaches this stage, as by a guard. */
  announce(call: Call): void {
    call.onReply(({ error }) => {
      if (error && !call.started) call.setData({ registered: false });
    });
  }

  intercept(call: Call, next: CallHandler<unknown>): Observable<unknown> | Promise<Observable<unknown>> {
    const events = this.events.get(call.fn) as Events;
    const proceed = (registration: Registration | undefined): Observable<unknown> => {
      if (events.own.length > 0) call.provide(ForrstWebhook, this.senderFor(call, events, registration));
      return next.handle();
    };
    if (call.options) return this.register(call, call.options, events).then(proceed);
    return proceed(call.background?.carried as Registration | undefined);
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { signature_versions: this.versions, public_keys: this.settings.signingKey.map(publicKeyOf) } };
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const events = this.events.get(fn);
    return events && { settings: { events: events.all } };
  }

  private get versions(): string[] {
    const { secret, signingKey } = this.settings;
    const hasSecret = typeof secret === 'function' || secret.length > 0;
    return [...(hasSecret ? ['v1'] : []), ...(signingKey.length > 0 ? ['v1a'] : [])];
  }

  private async register(call: Call, options: Options, { all }: Events): Promise<Registration> {
    const { callback_url: url } = options;
    const refuse = (message: string, ...path: (string | number)[]): Error =>
      new ForrstError('INVALID_ARGUMENTS', message, { pointer: call.pointer(...path) });
    const fault = urlFault(url, this.settings.allow);
    if (fault) throw refuse(`The callback URL is refused: ${fault}`, 'callback_url');
    const asked = options.events ?? all;
    const events = asked.map((name, index) => {
      const type = [name, `forrst.${name}`].find((spelling) => all.includes(spelling));
      if (type) return type;
      throw refuse(`${call.fn.name} has no event ${JSON.stringify(name)}. It has ${all.join(', ')}`, 'events', index);
    });
    const { version } = (await this.courier.keysFor(call.ctx.identity, options.signature_version ?? 'v1')) ?? {};
    if (!version)
      throw refuse(
        'The server has no signing secret for this caller (setting "extensions.webhook.secret")',
        'callback_url',
      );

    const registration: Registration = { id: randomUUID(), url, events, version };
    call.carry(registration);
    call.setData({ registered: true, callback_url: url, events: asked, signature_version: version });
    return registration;
  }

  private senderFor(call: Call, { own }: Events, registration: Registration | undefined): ForrstWebhook {
    const { ctx, fn } = call;
    let isOver = false;
    if (registration) call.onSettled(() => void (isOver = true));
    return {
      send: async (type, given) => {
        if (!own.includes(type))
          throw new ForrstSetupError(`${fn.label} sends the event "${type}". Declare it with @WebhookEvents`);
        if (!registration?.events.includes(type)) return;
        if (isOver) return logger.warn(`${fn.label} sends "${type}" after its call has ended, so it is dropped`);
        const plain = toJsonValue(given);
        const masking = ctx.get(Masking);
        const data = masking ? masking.fragment(plain, 'webhook.') : plain;
        const event = { key: randomUUID(), type, time: Date.now(), data };
        const refusal = await this.outbox.send(registration, ctx.identity, event);
        if (refusal) throw new ForrstError('UNAVAILABLE', `The event "${type}" cannot be sent: ${refusal}`);
      },
    };
  }
}
