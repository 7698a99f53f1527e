import { repeatable } from '../mechanisms/settings/repeatable';

export const WEBHOOK_EVENTS_METADATA = 'forrst:webhook-events';

/** Declares the events that a function sends through `ForrstWebhook`, each as `namespace.resource.action`. */
export function WebhookEvents(...types: string[]): MethodDecorator & ClassDecorator {
  return repeatable(WEBHOOK_EVENTS_METADATA, types);
}
