import type { EventChannel } from '../extension/event-channel';
import type { ForrstRequest } from './forrst-context';

/** What a transport knows about a request, apart from its envelope. */
export interface CallOrigin {
  /** What guards and interceptors get from `switchToHttp()`. */
  request: ForrstRequest;
  response: object;
  /** By `performance.now()`. */
  receivedAt: number;
  /** Absent on a transport that cannot stream. `headers` gives those that extensions have set so far. */
  eventChannel?(headers: () => Record<string, string>): EventChannel;
}
