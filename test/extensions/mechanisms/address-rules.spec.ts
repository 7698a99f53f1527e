import { isIP } from 'node:net';
import { guardedLookup, urlFault } from '../../../libs/extensions/src/mechanisms/callbacks/address-rules';

// Pure functions and a fake resolver: nothing here opens a socket.

describe('urlFault', () => {
  it.each([
    'https://127.0.0.1/',
    'https://2130706433/',
    'https://0x7f.1/',
    'https://0.0.0.0/',
    'https://localhost./',
    'https://app.localhost/',
    'https://10.1.2.3/',
    'https://172.16.0.1/',
    'https://192.168.1.1/',
    'https://100.64.0.1/',
    'https://169.254.1.1/',
    'https://[::1]/',
    'https://[fe80::1]/',
    'https://[fd00::1]/',
    'https://[::ffff:10.0.0.1]/',
    'https://[::10.0.0.1]/',
    'https://[64:ff9b::a00:1]/',
    'https://[2002:a00:1::]/',
  ])('refuses the address of %s', (url) => {
    expect(urlFault(url, [])).toContain('loopback, private or link-local');
  });

  it.each([
    ['/hook', 'not an absolute URL'],
    ['ftp://hooks.example/', 'must use https'],
    ['http://hooks.example/', 'must use https'],
    ['https://user:pass@hooks.example/', 'user name or password'],
    [`https://hooks.example/${'a'.repeat(2048)}`.slice(0, 2049), 'longer than'],
  ])('names the fault of URL %#', (url, fault) => {
    expect(urlFault(url, [])).toContain(fault);
  });

  it.each([
    ['https://hooks.example/', []],
    ['http://Billing.Internal/', ['billing.internal']],
    ['http://10.1.2.3/', ['10.0.0.0/8']],
    ['http://[::ffff:10.1.2.3]/', ['10.1.2.3']],
  ])('permits %s with the list %j', (url, allow) => {
    expect(urlFault(url, allow)).toBeUndefined();
  });
});

describe('guardedLookup', () => {
  const lookUp = (addresses: string[], allow: string[] = []) => {
    const resolver = () => Promise.resolve(addresses.map((address) => ({ address, family: isIP(address) })));
    return new Promise((resolve, reject) =>
      guardedLookup(resolver, allow)('hooks.example', { all: true }, (error, found) =>
        error ? reject(error) : resolve((found as { address: string }[]).map(({ address }) => address)),
      ),
    );
  };

  it('gives only the public addresses of a name', async () => {
    expect(await lookUp(['10.0.0.1', '93.184.216.34', '::1'])).toEqual(['93.184.216.34']);
  });

  it('fails for a name that has none', async () => {
    await expect(lookUp(['127.0.0.1', 'fe80::1'])).rejects.toThrow('no address that the server allows');
  });

  it('gives private addresses that are allowed by range or by name', async () => {
    expect(await lookUp(['10.0.0.1', '192.168.0.1'], ['10.0.0.0/8'])).toEqual(['10.0.0.1']);
    expect(await lookUp(['192.168.0.1'], ['hooks.example'])).toEqual(['192.168.0.1']);
  });
});
