/** Sends a function's events to its caller. `ctx.get` gives it in a function with `@WebhookEvents`. */
export abstract class ForrstWebhook {
  /**
   * Resolves once the event is queued, or at once if the caller has not asked for it. Rejects if the function does not
   * declare `type`, the queue is full, or the backend is down.
   */
  abstract send(type: string, data: object): Promise<void>;
}
