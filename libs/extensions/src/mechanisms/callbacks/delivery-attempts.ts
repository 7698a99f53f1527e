import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';

export interface DeliveryAttempt {
  kind: 'callback' | 'webhook';
  /** `gone` is a 410, and `failed` is the failure of the last attempt. */
  outcome: 'delivered' | 'retry' | 'gone' | 'failed';
  /** Undefined if no answer came. */
  status: number | undefined;
  /** Milliseconds. */
  elapsed: number;
}

/** Emits each of this node's attempts to deliver a callback or a webhook, as it ends. */
@Injectable()
export class DeliveryAttempts {
  readonly ended = new Subject<DeliveryAttempt>();
}
