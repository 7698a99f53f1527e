import type { CancelMode } from '../../protocol/src';
import type { ConnectionReply, ConnectionRequest, HeaderRecord } from './connection';
import { writeRequest, type Endpoint } from './endpoint';
import { ForrstClientError, ForrstTransportError } from './errors';
import type { HeaderValues } from './options';
import { randomId } from './random-id';
import { readReply } from './read-envelope';

const CANCEL = 'urn:cline:forrst:ext:cancellation:fn:cancel';
/** Milliseconds before each resend. */
const RESEND_DELAYS = [50, 150, 400, 1000, 2000, 4000, 8000];
const TIMEOUT = 10_000;

export interface CancelRequest {
  token: string;
  mode: CancelMode;
  /** Those that the call was sent with: a token belongs to whoever made the call. */
  headers: HeaderRecord;
  /** The call's own, in case the client's credentials have run out since. */
  ownHeaders: HeaderValues | undefined;
  /** Whether the call may still be on its way to the server. */
  mayBeEarly(): boolean;
}

/** Resolves with whether the server knew the call. Never rejects. */
export async function sendCancel(endpoint: Endpoint, request: CancelRequest): Promise<boolean> {
  const { token, mode } = request;
  const call = {
    function: CANCEL,
    version: '1.0.0',
    arguments: { token, mode: mode === 'killnowait' ? undefined : mode },
  };
  let isRefreshed = false;
  for (let resends = 0; ; resends++) {
    try {
      const id = randomId();
      const headers: HeaderRecord = isRefreshed ? await endpoint.headers(request.ownHeaders) : request.headers;
      const asked = { id, function: CANCEL, body: writeRequest({ id, call }), headers, cancels: { token, mode } };
      readReply(asked, await post(endpoint, asked));
      return true;
    } catch (error) {
      if (!(error instanceof ForrstClientError || error instanceof ForrstTransportError)) return false;
      const code = error instanceof ForrstClientError ? error.code : undefined;
      if (code === 'CANCELLATION_TOO_LATE') return true;
      const needsRefresh: boolean = error.status === 401 && !isRefreshed;
      isRefreshed ||= needsRefresh;
      const isWorthResending =
        code === 'CANCELLATION_TOKEN_UNKNOWN' ? request.mayBeEarly() : needsRefresh || error.retryable;
      const delay = RESEND_DELAYS[resends];
      if (!isWorthResending || delay === undefined) return false;
      await waitInBackground(delay);
    }
  }
}

function post(
  { connection }: Endpoint,
  request: Omit<ConnectionRequest, 'isStreamed' | 'expiresAt'>,
): Promise<ConnectionReply> {
  const conversation = connection.send({ ...request, isStreamed: false, expiresAt: performance.now() + TIMEOUT });
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      reject(new ForrstTransportError(CANCEL, 'network', 'the server did not answer'));
      conversation.hangUp();
    };
    const timer = setTimeout(giveUp, TIMEOUT);
    (timer as { unref?: () => unknown }).unref?.();
    void conversation.reply.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Does not keep a Node process alive. */
function waitInBackground(milliseconds: number): Promise<void> {
  return new Promise((resolve) => (setTimeout(resolve, milliseconds) as { unref?: () => unknown }).unref?.());
}
