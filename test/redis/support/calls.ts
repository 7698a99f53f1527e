import { until } from '../../support/waiting';
import { CANCEL, ext, type Caller } from '../../support/wire';

type Node = Pick<Caller, 'call'>;

export const ASYNC = {
  status: 'urn:cline:forrst:ext:async:fn:status',
  cancel: 'urn:cline:forrst:ext:async:fn:cancel',
  list: 'urn:cline:forrst:ext:async:fn:list',
  resume: 'urn:nestjs:forrst:ext:async:fn:resume',
  watch: 'urn:nestjs:forrst:ext:async:fn:watch',
};

export const inBackground = (options = {}) => ext('async', { preferred: true, ...options });

/** The work's name is also its token. */
export const callWithToken = (node: Node, fn: string, name: string) =>
  node.call(fn, { name }, { extensions: [ext('cancellation', { token: name })] });

export const cancel = (node: Node, token: string, mode?: string) => node.call(CANCEL, { token, mode });

/** Gives the operation's id. */
export async function submit(node: Node, fn: string, name: string, options = {}): Promise<string> {
  const reply = await node.call(fn, { name }, { extensions: [inBackground(options)] });
  expect(reply.error).toBeUndefined();
  return reply.data('async').operation_id;
}

export const statusOf = async (node: Node, id: string) => (await node.call(ASYNC.status, { operation_id: id })).result;

export const isFinal = (state: any) => ['completed', 'failed', 'cancelled'].includes(state?.status);

export function finalStateOf(node: Node, id: string): Promise<any> {
  return until(async () => {
    const state = await statusOf(node, id);
    return isFinal(state) && state;
  }, 40_000);
}

export const backendHealthOf = async (node: Node) =>
  (await node.call('urn:cline:forrst:fn:health')).result.components.backend;

export async function untilHealthy(...nodes: Node[]) {
  for (const node of nodes) await until(async () => (await backendHealthOf(node)).status === 'healthy', 30_000);
}
