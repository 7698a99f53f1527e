import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Args, AsyncOperation, Cacheable, Ctx, ForrstContext, ForrstError, ForrstFunction } from 'nestjs-forrst';
import {
  CurrentQuery,
  ForrstQuery,
  Lockable,
  Queryable,
  queryArray,
  Quota,
  RateLimit,
  Replayable,
} from 'nestjs-forrst';
import { redisBackend } from 'nestjs-forrst/redis';
import { NEVER } from 'rxjs';
import { HeaderUserGuard, type AppSetup } from '../../support';

export const MINUTE = 60_000;
export const SECRET = 'a secret for the fixtures';
export const WEBHOOK_SECRET = `whsec_${Buffer.from(SECRET).toString('base64')}`;

/** Each result names its writer, which tells what was stored from what has run again. */
export function notesApp(writer: 'earlier' | 'later', url: string, concurrency = 1, hasArchive = true): AppSetup {
  @Injectable()
  class NotesService {
    @AsyncOperation({ rerun: true })
    @Lockable()
    @ForrstFunction('notes.write')
    write(@Args('text') text: string, @Ctx() ctx: ForrstContext) {
      if (text === 'fail') throw new ForrstError('CONFLICT', `Refused by the ${writer} writer`);
      if (text.startsWith('hang') && writer === 'earlier') return NEVER;
      return { text, writer, user: ctx.identity };
    }

    @AsyncOperation()
    @ForrstFunction('notes.review')
    review(@Ctx() ctx: ForrstContext) {
      ctx.progress({ current: 1, total: 4, message: 'Reading' });
      return ctx.suspend('Publish?');
    }

    @AsyncOperation({ rerun: true })
    @ForrstFunction('notes.publish')
    async publish(@Ctx() ctx: ForrstContext) {
      const drafted = await ctx.step('draft', () => writer);
      return { drafted, answers: [await ctx.suspend('Title?'), await ctx.suspend('Publish?')], writer };
    }

    @RateLimit({ limit: 2, window: 600 * MINUTE })
    @Quota({ name: 'Pages', cost: 1.5 })
    @ForrstFunction('notes.print')
    print() {}

    @Cacheable({ maxAge: 600 * MINUTE, store: true })
    @ForrstFunction('notes.read')
    read() {
      return { writer };
    }

    @Replayable()
    @ForrstFunction('notes.file')
    file(@Args('text') text: string, @Ctx() ctx: ForrstContext) {
      return { text, writer, user: ctx.identity };
    }

    @Queryable({ type: 'note', id: 'integer', attributes: {} })
    @ForrstFunction('notes.list')
    list(@CurrentQuery() query: ForrstQuery) {
      return queryArray(query, [{ id: 1 }, { id: 2 }]);
    }

    @ForrstFunction('notes.shred')
    shred() {}
  }

  @Injectable()
  class ArchiveService {
    @AsyncOperation()
    @ForrstFunction('notes.archive')
    archive() {
      return { writer };
    }
  }

  const callbacks = { secret: SECRET, allow: ['127.0.0.1'], retryDelays: [10 * MINUTE] };
  const lease = writer === 'earlier' ? 5 * MINUTE : 1500;
  const resetsAt = new Date('2200-01-01');
  return {
    providers: [
      NotesService,
      ...(hasArchive ? [ArchiveService] : []),
      { provide: APP_GUARD, useClass: HeaderUserGuard },
    ],
    options: {
      backend: redisBackend({ url, prefix: 'notes', timeout: 10_000, jobLease: lease }),
      extensions: {
        async: { concurrency, lease, callbacks },
        replay: { callbacks },
        webhook: { ...callbacks, secret: WEBHOOK_SECRET },
        cancellation: { lease: 60 * MINUTE, retention: 60 * MINUTE },
        idempotency: { lease: 60 * MINUTE },
        quota: { quotas: () => [{ name: 'Pages', type: 'custom', limit: 10, period: 'billing_cycle', resetsAt }] },
      },
    },
  };
}
