import { DeliveryAttempts } from '../mechanisms/callbacks/delivery-attempts';
import { WebhookOutbox } from '../mechanisms/callbacks/webhook-outbox';
import { register } from '../registry';
import type { WebhookSettings } from './webhook-settings';
import { WebhookExtension } from './webhook.extension';

export { ForrstWebhook } from './forrst-webhook';
export { WebhookEvents } from './webhook-events.decorator';
export type { WebhookSettings } from './webhook-settings';

declare module '../registry' {
  interface ExtensionSettings {
    /** Off unless it is given. */
    webhook?: WebhookSettings | false;
  }
}

register(DeliveryAttempts, WebhookExtension, WebhookOutbox);
