// Imported before Nest, so that Sentry instruments it.
import * as Sentry from '@sentry/nestjs';
import { Inbox } from './inbox';

export const events: Sentry.Event[] = [];
/** The root spans, which Sentry shows as transactions. */
export const transactions = new Inbox<{ name: string; trace_id: string }>();

Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  spotlight: false,
  tracesSampleRate: 1,
  // It would hide a crash that is reported twice.
  integrations: (defaults) => defaults.filter(({ name }) => name !== 'Dedupe'),
  // The callers share this process, and must not tie their requests into one trace.
  tracePropagationTargets: [],
  transport: () => ({
    async send([, items]) {
      for (const [{ type }, payload] of items as [{ type: string }, any][]) {
        if (type === 'event') events.push(payload);
        if (type === 'span') for (const span of payload.items) if (span.is_segment) transactions.add(span);
      }
      return {};
    },
    flush: async () => true,
  }),
});

export const flush = () => Sentry.flush(10_000);
