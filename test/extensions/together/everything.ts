import {
  AsyncOperation,
  Cacheable,
  Ctx,
  CurrentQuery,
  Deprecated,
  DryRun,
  ForrstContext,
  ForrstFunction,
  ForrstLocale,
  ForrstQuery,
  ForrstWebhook,
  Lockable,
  Queryable,
  queryArray,
  RateLimit,
  Redact,
  Replayable,
  Simulate,
  Streamable,
  WebhookEvents,
} from 'nestjs-forrst';
import type { AppSetup } from '../../support';
import { secretOf } from '../webhook/receiver';

export const SECRET = secretOf('everything');

const BOOKS = [1, 2, 3].map((id) => ({ id, title: `Volume ${id}`, email: 'author@example.org' }));

/** What the method saw, by request id. */
export const runs = new Map<string, { language: string | undefined; remaining: number }[]>();

class Books {
  @AsyncOperation()
  @Cacheable({ maxAge: 60_000 })
  @Deprecated({ message: 'Use shelves.list.' })
  @DryRun(() => ({ wouldAffect: [{ type: 'book', action: 'read', count: 3 }] }))
  @Lockable()
  @Queryable({
    type: 'book',
    id: 'integer',
    attributes: { title: { type: 'string', filter: true, sort: true }, email: 'string' },
  })
  @RateLimit({ limit: 1e9, window: 60_000 })
  @Redact({ fields: ['email'] })
  @Replayable()
  @Simulate([{ name: 'default', output: { simulated: true, email: 'author@example.org' } }])
  @Streamable()
  @WebhookEvents('library.books.listed')
  @ForrstFunction('books.list')
  async *list(@CurrentQuery() query: ForrstQuery, @Ctx() ctx: ForrstContext) {
    const seen = { language: ctx.get(ForrstLocale)?.language, remaining: ctx.remaining() };
    runs.set(ctx.id, [...(runs.get(ctx.id) ?? []), seen]);
    await ctx.get(ForrstWebhook)?.send('library.books.listed', { call: ctx.id, email: 'author@example.org' });
    yield 'searching';
    return queryArray(query, BOOKS);
  }
}

/** One function, `books.list`, to which every official extension applies. */
export const everything: AppSetup = {
  providers: [Books],
  options: {
    extensions: {
      atomicLock: { maxBlock: 10 },
      locale: { languages: ['sv'] },
      priority: { concurrency: 10, maxLevel: 'high' },
      quota: { quotas: [{ name: 'Calls', limit: 1e9, period: 'month' }] },
      simulation: true,
      webhook: { secret: SECRET, allow: ['127.0.0.1'] },
    },
  },
};

const minute = { value: 1, unit: 'minute' };

/** Valid options for each extension. `key` keeps one call's state apart from another's. */
export const optionsFor = (key: string, callbackUrl = ''): Record<string, object> => ({
  async: { preferred: true },
  'atomic-lock': { key, ttl: minute },
  caching: { if_none_match: '"stale"' },
  cancellation: { token: key },
  deadline: minute,
  deprecation: { acknowledge: [] },
  'dry-run': { enabled: true },
  idempotency: { key, ttl: minute },
  locale: { language: 'sv', fallback: ['en'], timezone: 'Europe/Stockholm', currency: 'SEK' },
  maintenance: {},
  priority: { level: 'high', reason: 'waiting' },
  query: {
    filters: { self: [{ attribute: 'id', operator: 'less_than', value: 3 }] },
    sorts: [{ attribute: 'title', direction: 'desc' }],
    pagination: { limit: 5 },
  },
  quota: { include: ['requests'] },
  'rate-limit': { scope: 'function' },
  redact: { mode: 'partial', fields: ['isbn'] },
  replay: { ttl: minute, priority: 'high' },
  retry: {},
  simulation: { enabled: true, scenario: 'default' },
  stream: { accept: true },
  tracing: { trace_id: `trace-${key}`, span_id: 'caller' },
  webhook: { callback_url: callbackUrl, events: ['library.books.listed'], signature_version: 'v1' },
});
