import { Injectable, Logger } from '@nestjs/common';
import {
  Args,
  Ctx,
  ForrstContext,
  ForrstFunction,
  ForrstMaintenance,
  ForrstQuota,
  Quota,
  RateLimit,
  Replayable,
  type QuotaDefinition,
} from 'nestjs-forrst';
import { Roles } from '../auth/auth.guard';
import { IssueDto, PauseDto, SubscribeDto } from './newsletter.dto';

export const EMAILS: QuotaDefinition = { name: 'Emails', type: 'custom', limit: 1000, period: 'month', unit: 'emails' };

/** A list that can be paused without losing a subscription. */
@Injectable()
export class NewsletterService {
  private readonly logger = new Logger(NewsletterService.name);
  private readonly subscribers = new Set<string>();

  constructor(private readonly maintenance: ForrstMaintenance) {}

  @Replayable()
  @RateLimit({ limit: 10, window: 60_000 })
  @ForrstFunction('newsletter.subscribe', {
    description: 'Adds an address. Declare the replay extension to have the call kept while the list is paused.',
    sideEffects: ['create'],
    examples: [{ name: 'A reader', arguments: { email: 'reader@example.com' } }],
  })
  subscribe(@Args() { email }: SubscribeDto): { subscribers: number } {
    return { subscribers: this.subscribers.add(email.toLowerCase()).size };
  }

  @Roles(['clerk', 'manager'])
  @Quota({ name: EMAILS.name })
  @ForrstFunction('newsletter.send', {
    description: "Pretends to mail an issue. Each subscriber costs one email of the sender's monthly quota.",
    sideEffects: ['create'],
    examples: [{ name: 'An issue', arguments: { subject: 'New teas for spring' } }],
  })
  send(@Args() { subject }: IssueDto, @Ctx() ctx: ForrstContext): { recipients: number } {
    const recipients = this.subscribers.size;
    this.logger.log(`Sending ${JSON.stringify(subject)} to ${recipients} subscribers`);
    ctx.get(ForrstQuota)?.report(EMAILS.name, recipients);
    return { recipients };
  }

  @Roles(['manager'])
  @ForrstFunction('newsletter.pause', {
    description: 'Puts subscribing and sending into maintenance, and waits for the calls that are running.',
    sideEffects: ['update'],
    examples: [{ name: 'A move', arguments: { reason: 'Moving to a new mail provider' } }],
  })
  async pause(@Args() { reason }: PauseDto): Promise<{ drained: boolean }> {
    const { id } = await this.maintenance.start({ reason, functions: ['newsletter.subscribe', 'newsletter.send'] });
    return { drained: await this.maintenance.drain(id, 5000) };
  }

  @Roles(['manager'])
  @ForrstFunction('newsletter.resume', {
    description: 'Ends the maintenance. The calls that were kept then run, in order.',
    sideEffects: ['update'],
  })
  resume(): Promise<void> {
    return this.maintenance.end();
  }
}
