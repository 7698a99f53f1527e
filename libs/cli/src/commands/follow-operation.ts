import { ForrstClientError, type ForrstOperation } from '../../../client/src';
import type { ProgressBar } from '../output/progress-bar';
import { tell } from '../output/terminal';

const CANCEL_TIMEOUT = 10_000;

/** Gives the operation's result. An interrupt or the deadline cancels it. `expiresAt` is by `performance.now()`. */
export async function followOperation(
  operation: ForrstOperation,
  signal: AbortSignal,
  expiresAt: number,
  bar: ProgressBar,
): Promise<unknown> {
  const say = (text: string): void => bar.around(() => tell(text, 'dim'));
  if (operation.id !== undefined) say(`Operation ${operation.id}`);
  const deadline = expiresAt === Infinity ? undefined : Math.max(0, expiresAt - performance.now());
  try {
    for await (const { status, result, progress, message, suspended, prompt, turn } of operation.watch({
      signal,
      deadline,
    })) {
      if (status === 'completed') return result;
      if (suspended) say(`It waits to be resumed: ${JSON.stringify(prompt ?? null)}`);
      if (suspended && turn) say(`Resume it with "turns": ${JSON.stringify({ [String(operation.id)]: turn })}`);
      bar.show({ current: progress ?? 0, total: 1, message: suspended ? 'suspended' : (message ?? status) });
    }
  } catch (error) {
    const gaveUp = error instanceof ForrstClientError && ['CANCELLED', 'DEADLINE_EXCEEDED'].includes(error.code);
    if (!gaveUp || (await cancel(operation))) throw error;
  }
  return operation.result({ deadline: CANCEL_TIMEOUT });
}

/** False if the operation had ended already. */
async function cancel(operation: ForrstOperation): Promise<boolean> {
  try {
    await operation.cancel({ deadline: CANCEL_TIMEOUT });
    return true;
  } catch (error) {
    if (error instanceof ForrstClientError && error.code === 'ASYNC_CANNOT_CANCEL') return false;
    throw error;
  }
}
