import { Injectable } from '@nestjs/common';
import { toJsonValue, type DeferredCall, type ExtensionCall } from '../../../../core/src';
import { canonicalUrn, type JsonObject } from '../../../../protocol/src';
import { WEBHOOK } from '../callbacks/webhook-outbox';
import type { WorkSettings } from './work-settings';

/** What has become of accepted work. */
export interface Standing {
  /** The acceptance as it would be given now. Undefined if the work is gone. */
  data: JsonObject | undefined;
  /** It has failed or been cancelled. */
  isGivenUp: boolean;
}

/** Lets whoever has kept an acceptance ask what has become of the work, if the extension that gave it can tell. */
@Injectable()
export class Acceptances {
  /** By the extension's URN. Such work may also run again after a shutdown. */
  readonly followed = new Map<string, (data: JsonObject) => Promise<Standing>>();
}

/** Makes the record of a call for later, and throws if its arguments are not valid. */
export async function deferCall(call: ExtensionCall<unknown>, settings: WorkSettings): Promise<DeferredCall> {
  const deferred = call.defer();
  // Its registration is carried. The entry would make a node that lacks the extension refuse to run the call.
  deferred.extensions = deferred.extensions.filter(({ urn }) => canonicalUrn(urn) !== WEBHOOK);
  const user: unknown = await settings.user?.(call.ctx.request);
  if (user !== undefined) deferred.user = toJsonValue(user);
  await call.prepare();
  return deferred;
}
