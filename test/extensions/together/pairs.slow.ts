import { ForrstMaintenance } from 'nestjs-forrst';
import { randomUUID } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { CANCEL, envelope, ext, logs, until, useApp } from '../../support';
import { operationsOn } from '../async/jobs';
import { useInboxes } from '../webhook/receiver';
import { everything, optionsFor, runs, SECRET } from './everything';

const NAMES = Object.keys(optionsFor(''));
const PAIRS = NAMES.flatMap((first) => NAMES.filter((second) => second !== first).map((second) => [first, second]));

/** Pairs that cannot be honoured together. */
const REFUSED: Record<string, string> = {
  'async stream': 'EXTENSION_NOT_APPLICABLE',
  'idempotency stream': 'EXTENSION_NOT_APPLICABLE',
  'replay stream': 'EXTENSION_NOT_APPLICABLE',
  'dry-run simulation': 'INVALID_ARGUMENTS',
};

/** A dry run or a simulation answers before these are reached, so they have no effect and no data. */
const NEED_A_REAL_CALL = ['async', 'atomic-lock', 'idempotency', 'priority', 'replay', 'webhook'];

/** The data of each extension's entry, as it is when the extension is alone. */
const dataFor = (key: string): Record<string, unknown> => ({
  async: { status: 'pending', operation_id: expect.any(String) },
  'atomic-lock': { key, acquired: true },
  caching: { cache_status: 'miss', etag: expect.any(String) },
  deadline: { specified: { value: 1, unit: 'minute' } },
  deprecation: { warnings: [{ message: 'Use shelves.list.' }] },
  'dry-run': { valid: true, would_affect: [{ count: 3 }] },
  idempotency: { key, status: 'processed' },
  locale: { language: 'sv' },
  priority: { honored: true, effective_level: 'high' },
  quota: { quotas: [{ name: 'Calls' }] },
  'rate-limit': { limit: 1e9 },
  redact: { mode: 'partial' },
  replay: { status: 'processed' },
  simulation: { simulated: true },
  stream: { enabled: true, completed: true },
  tracing: { trace_id: `trace-${key}` },
  webhook: { registered: true },
});

const newInbox = useInboxes();
const app = useApp(everything);
let inbox: ReturnType<typeof newInbox>;
beforeEach(() => void (inbox = newInbox()));

async function send(pair: string[], key: string) {
  const extensions = pair.map((name) => ext(name, optionsFor(key, inbox.url)[name]));
  const response = await fetch(app.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(envelope('books.list', {}, { id: key, extensions })),
  });
  const text = await response.text();
  const event = (name: string) => JSON.parse(new RegExp(`^event: ${name}\ndata: (.*)`, 'm').exec(text)![1]);
  const isStream = response.headers.get('content-type')!.startsWith('text/event-stream');
  const body = isStream ? event('complete') : JSON.parse(text);
  return {
    text,
    isStream,
    status: response.status,
    code: body.errors?.[0].code,
    result: isStream ? event('done') : body.result,
    data: (name: string) => body.extensions?.find(({ urn }: any) => urn === `urn:forrst:ext:${name}`)?.data,
  };
}

function expectOneRun(pair: string[], key: string, result: any) {
  const email = pair.includes('redact') ? 'a***@***.org' : '***';
  const ids = pair.includes('query') ? ['2', '1'] : ['1', '2', '3'];
  expect(result.data).toMatchObject(ids.map((id) => ({ id, attributes: { email } })));
  expect(runs.get(key)).toMatchObject([{ language: pair.includes('locale') ? 'sv' : 'en' }]);
}

async function expectOneEvent(pair: string[], key: string) {
  if (!pair.includes('webhook')) return;
  const events = (await inbox.holds(1)).map(({ body, headers }) => new Webhook(SECRET).verify(body, headers));
  expect(events).toMatchObject([{ data: { call: key, email: pair.includes('redact') ? 'a***@***.org' : '***' } }]);
}

afterEach(() => expect(logs.filter(({ level }) => level !== 'log')).toEqual([]));

it('has a row for each extension that the server offers', async () => {
  const { result } = await app.call('urn:cline:forrst:fn:capabilities');

  const offered = result.extensions.map(({ urn }: any) => urn.split(':').at(-1));

  expect(offered.filter((name: string) => !['diagnostics', 'discovery'].includes(name)).sort()).toEqual(NAMES);
});

it.each(PAIRS)('%s with %s', async (first, second) => {
  const [pair, key] = [[first, second], randomUUID()];
  const has = (...names: string[]) => names.some((name) => pair.includes(name));
  const isRehearsal = has('dry-run', 'simulation');

  const reply = await send(pair, key);

  expect(reply.text).not.toContain('author@');
  expect(reply.code).toBe(REFUSED[pair.toSorted().join(' ')]);
  if (reply.code) return expect(runs.has(key)).toBe(false);

  const expected = dataFor(key);
  if (has('async')) expected.idempotency = { key, status: 'processing' };
  if (has('async', 'replay', 'stream') || isRehearsal) expected.caching = { cache_status: 'bypass' };
  if (isRehearsal) expected.stream = { enabled: false };
  for (const name of pair) {
    if (isRehearsal && NEED_A_REAL_CALL.includes(name)) expect(reply.data(name)).toBeUndefined();
    else if (expected[name]) expect({ [name]: reply.data(name) }).toMatchObject({ [name]: expected[name] });
  }
  expect(reply.isStream).toBe(has('stream') && !isRehearsal);

  if (isRehearsal) {
    expect([reply.result?.simulated ?? reply.result, runs.has(key)]).toEqual([has('simulation') || null, false]);
  } else if (has('async')) {
    expectOneRun(pair, key, (await operationsOn(app).reaches(reply.data('async').operation_id)).result);
  } else {
    expectOneRun(pair, key, reply.result);
    expect(runs.get(key)![0].remaining <= 60_000).toBe(has('deadline'));
  }
  if (has('cancellation')) expect((await app.call(CANCEL, { token: key })).code).toBe('CANCELLATION_TOO_LATE');
  if (has('idempotency') && !isRehearsal) {
    await until(async () => (await send(pair, key)).data('idempotency').status === 'cached');
    expectOneRun(pair, key, (await send(pair, key)).result);
  }
  if (!isRehearsal) await expectOneEvent(pair, key);
});

describe('during maintenance', () => {
  const maintenance = () => app.nest.get(ForrstMaintenance);
  beforeEach(() => maintenance().start({ reason: 'Moving shelves' }));
  afterEach(() => maintenance().end());

  it.each(NAMES.filter((name) => name !== 'replay'))('refuses a call with %s', async (name) => {
    const key = randomUUID();

    const reply = await send([name], key);

    expect([reply.code, reply.data('retry').allowed, runs.has(key)]).toEqual(['SERVER_MAINTENANCE', true, false]);
  });

  it.each(PAIRS.filter((pair) => pair.includes('replay')))('%s with %s', async (first, second) => {
    const [pair, key] = [[first, second], randomUUID()];

    const reply = await send(pair, key);

    expect(runs.has(key)).toBe(false);
    if (pair.includes('stream')) return expect(reply.code).toBe('EXTENSION_NOT_APPLICABLE');
    if (pair.includes('dry-run') || pair.includes('simulation')) return expect(reply.code).toBe('SERVER_MAINTENANCE');
    expect([reply.status, reply.data('replay').status]).toEqual([202, 'queued']);
    await maintenance().end();
    const status = () => app.call('forrst.replay.status', { replay_id: reply.data('replay').replay_id });
    expectOneRun(pair, key, await until(async () => (await status()).result.result));
    await expectOneEvent(pair, key);
  });
});
