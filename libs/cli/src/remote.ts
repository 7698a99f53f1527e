import { createForrstClient, ForrstClientError, ForrstTransportError, type ForrstClient } from '../../client/src';
import { isJsonObject } from '../../protocol/src';
import { connectionTo } from './address';
import { Failure } from './failure';
import { readHeaders } from './input/read-headers';
import type { Target } from './input/read-target';
import { suggestion } from './nearest';
import { warn } from './output/terminal';
import { textsIn } from './service/service';

const DESCRIBE = 'urn:cline:forrst:fn:describe';
const DISCOVERY_DESCRIBE = 'urn:cline:forrst:ext:discovery:fn:describe';
export const CAPABILITIES = 'urn:cline:forrst:fn:capabilities';
const DESCRIBE_TIMEOUT = 30_000;
const NAMES_TIMEOUT = 3000;

export interface RemoteOptions {
  header?: string[];
  urnStyle?: 'short' | 'cline';
}

export interface Remote {
  /** The URL without its query, which may hold a credential. */
  name: string;
  client: ForrstClient;
}

export async function connect(address: string, { header, urnStyle }: RemoteOptions): Promise<Remote> {
  const connection = await connectionTo(address);
  const way = connection ? { connection } : { url: httpUrl(address) };
  const client = createForrstClient({
    ...way,
    urnStyle,
    headers: await readHeaders(header),
    retry: false,
    reconnect: true,
    onDeprecation: ({ target, message, sunset_date }) =>
      warn(`${target} is deprecated${sunset_date ? ` and ends on ${sunset_date}` : ''}. ${message}`),
  });
  return { name: way.connection ? way.connection.address : way.url.origin + way.url.pathname, client };
}

function httpUrl(address: string): URL {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.username || url?.password)
    throw new Failure('badInput', 'The URL holds credentials. Send them with --header "Authorization: ..."');
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new Failure(
    'badInput',
    'Expected a URL that begins with http://, https://, unix:, tcp://, tls:// or amqp://, such as http://localhost:3000/forrst',
  );
}

/** The server's description of itself, or of one function, as it sends it. */
export async function fetchDescription(remote: Remote, target?: Target): Promise<unknown> {
  const { name, version } = target ?? {};
  const signal = AbortSignal.timeout(DESCRIBE_TIMEOUT);
  const ask = (urn: string): Promise<unknown> => remote.client.call(urn, { function: name, version }, { signal });
  try {
    return await ask(DESCRIBE).catch((error: unknown) => {
      // Other servers have only the discovery extension's function, or want a function's name for this one.
      const code = error instanceof ForrstClientError && error.code;
      if (code === 'FUNCTION_NOT_FOUND' || code === 'INVALID_ARGUMENTS') return ask(DISCOVERY_DESCRIBE);
      throw error;
    });
  } catch (error) {
    if (signal.aborted) throw new Failure('noAnswer', `${remote.name} did not answer in ${DESCRIBE_TIMEOUT / 1000} s`);
    if (!(error instanceof ForrstClientError)) throw explainTransport(error, remote);
    const { code, message, details } = error;
    if (code === 'VERSION_NOT_FOUND' && version !== undefined)
      throw new Failure('refused', `${remote.name} does not describe a function ${name}@${version}`);
    if (code !== 'FUNCTION_NOT_FOUND')
      throw new Failure('noAnswer', `${remote.name} gave no description. ${code}: ${message}`);
    if (name !== undefined && details?.function !== DISCOVERY_DESCRIBE) {
      const advice = suggestion(name, await fetchNames(remote));
      throw new Failure('refused', `${remote.name} does not describe a function ${name}${advice}`);
    }
    throw new Failure('noAnswer', `${remote.name} does not describe itself: describe is switched off`);
  }
}

/** The names of the server's functions, for a suggestion. None if it will not tell them soon. */
export async function fetchNames({ client }: Remote): Promise<string[]> {
  const answer = await client.call(CAPABILITIES, {}, { signal: AbortSignal.timeout(NAMES_TIMEOUT) }).catch(() => null);
  return isJsonObject(answer) ? textsIn(answer.functions) : [];
}

/** Turns a transport error into one line that names the URL. Anything else is given back. */
export function explainTransport(error: unknown, { name }: Remote): unknown {
  if (!(error instanceof ForrstTransportError)) return error;
  const problem = error.message.replace(`Call of ${error.function}: `, '');
  if (problem.includes('wrong version number'))
    return new Failure('noAnswer', `${name}: the server does not speak TLS. Try the URL with http: or tcp:`);
  const hint = error.status === 404 ? ". Does the URL end in the endpoint's path, such as /forrst?" : '';
  return new Failure('noAnswer', `${name}: ${problem}${hint}`);
}
