import { call, type CallFlags } from './call';

type ProbeFlags = Pick<CallFlags, 'header' | 'deadline'>;

/** A probe that hangs tells a script nothing. */
const DEADLINE = 10_000;

export function ping(url: string, flags: ProbeFlags): Promise<void> {
  return call(url, 'ping', [], { deadline: DEADLINE, ...flags });
}

export function health(url: string, component: string | undefined, flags: ProbeFlags): Promise<void> {
  return call(url, 'health', [JSON.stringify({ component })], { deadline: DEADLINE, ...flags });
}
