import { Injectable } from '@nestjs/common';
import { createHash, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstContext, ForrstFunction } from '../../core/src';
import { CancelBroadcast } from './cancel-broadcast';

export const CONNECT = 'urn:nestjs:forrst:ext:mcp:fn:connect';
export const CANCEL = 'urn:nestjs:forrst:ext:mcp:fn:cancel';

const cancelSchema = z.object({
  session: z.string().optional(),
  request: z.union([z.string(), z.number()]).optional(),
});

/**
 * Revision 2025-11-25 cancels by a request's id, and ids repeat between clients. A session id tells them apart. No node
 * stores it: it is random, and ends in a digest that ties it to the caller who was given it.
 */
@Injectable()
export class SessionFunctions {
  constructor(private readonly cancels: CancelBroadcast) {}

  /** Stands for each message that is no call, list or cancel, so that the guards see those too. */
  @BuiltIn()
  @ForrstFunction(CONNECT, { sideEffects: [] })
  connect(@Ctx() ctx: ForrstContext): { session: string } {
    return { session: sessionOf(randomBytes(18).toString('base64url'), ctx.identity) };
  }

  @BuiltIn({ essential: true })
  @ForrstFunction(CANCEL)
  async cancel(
    @Args(cancelSchema) { session, request }: z.output<typeof cancelSchema>,
    @Ctx() ctx: ForrstContext,
  ): Promise<void> {
    if (session === undefined || request === undefined) return;
    const [secret = ''] = session.split('.', 1);
    // A client may sign in after it has connected, and keeps its session.
    const isOwn = [ctx.identity, undefined].some((identity) => sessionOf(secret, identity) === session);
    if (isOwn) await this.cancels.cancel(callKey(session, request));
  }
}

/** Names one request of one session, without giving the session away. */
export function callKey(session: string, request: string | number): string {
  return digest(session, request);
}

function sessionOf(secret: string, identity: string | undefined): string {
  return `${secret}.${digest(secret, identity)}`;
}

function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 22);
}
