import { Injectable, UseGuards } from '@nestjs/common';
import fc from 'fast-check';
import { Args, ForrstFunction, Redact, type RedactOptions, type RedactSettings } from 'nestjs-forrst';
import { asUser, ext, HeaderUserGuard, logs, startApp, useApp, type CallOptions } from '../../support';

const SHARED = Object.freeze({ ssn: '078-05-2045', card: Object.freeze({ number: '4000 0000 0000 7310' }) });

let runs: number;

@Injectable()
@UseGuards(HeaderUserGuard)
@Redact({ fields: ['ssn'], policy: 'members' })
class Members {
  @Redact({ fields: ['email', 'phone', 'name', 'expiry', 'cvv', 'card.number'] })
  @ForrstFunction('members.echo')
  echo(@Args('value') value: unknown) {
    runs++;
    return value;
  }

  @Redact({
    fields: { email: 'full', contact: 'email', iban: (iban) => `${iban.slice(0, 2)}**` },
    mode: 'partial',
    policy: 'pci_dss',
    required: true,
  })
  @ForrstFunction('members.strict')
  strict(@Args('value') value: unknown) {
    return value;
  }

  @Redact({ fields: ['card.number'] })
  @ForrstFunction('members.shared', { extensions: { supported: ['urn:forrst:ext:deadline'] } })
  shared() {
    return SHARED;
  }
}

@Injectable()
class Open {
  @ForrstFunction('open.echo')
  echo(@Args('value') value: unknown) {
    return value;
  }
}

describe('redact', () => {
  const audit = jest.fn();
  const redact: RedactSettings = { allowUnmasked: async ({ ctx }) => ctx.identity === 'auditor', audit };
  const app = useApp({ providers: [Members, Open], options: { extensions: { redact } } });
  const echo = (value: unknown, options?: object, name = 'members.echo', rest?: CallOptions) =>
    app.call(name, { value }, { ...rest, extensions: options && [ext('redact', options)] });
  const asAuditor = (value: unknown, options = {}, name = 'members.echo') =>
    echo(value, { mode: 'none', ...options }, name, asUser('auditor'));
  const bootWith = (settings: RedactSettings) =>
    startApp({ providers: [Members, Open], options: { extensions: { redact: settings } } });

  beforeEach(() => void ((runs = 0), audit.mockReset()));

  it('applies the policy unasked, and says what it masked', async () => {
    const reply = await echo({
      title: 'Dr',
      SSN: 78,
      kin: [{ 'E-Mail': 'a@b.org' }, { e_mail: { home: 'x' } }],
      phone: null,
    });

    expect(reply.result).toEqual({
      title: 'Dr',
      SSN: '***',
      kin: [{ 'E-Mail': '***' }, { e_mail: '***' }],
      phone: null,
    });
    expect(reply.data('redact')).toEqual({
      mode: 'full',
      redacted_fields: ['SSN', 'kin.E-Mail', 'kin.e_mail'],
      policy: 'members',
    });
  });

  it('has an entry with nothing masked only when declared', async () => {
    expect((await echo({ title: 'Dr' })).body.extensions).toBeUndefined();
    expect((await echo({ title: 'Dr' }, {})).data('redact')).toMatchObject({ mode: 'full', redacted_fields: [] });
  });

  it('follows a dotted path from the result, through arrays', async () => {
    const reply = await echo([{ card: [{ number: 1 }, { number: 2 }], number: 3, old: { card: { number: 4 } } }]);

    expect(reply.result).toEqual([
      { card: [{ number: '***' }, { number: '***' }], number: 3, old: { card: { number: 4 } } },
    ]);
    expect(reply.data('redact').redacted_fields).toEqual(['card.number']);
  });

  it('masks a copy, also for a function that does not list the extension', async () => {
    expect((await app.call('members.shared')).result).toEqual({ ssn: '***', card: { number: '***' } });
  });

  it.each([
    ['email', 'kim@mail.example.org', 'k***@***.org'],
    ['email', 'k@example.org', '***'],
    ['email', 'no address', '***'],
    ['phone', '+1 (202) 555-0188', '***-***-0188'],
    ['phone', '0188', '***'],
    ['phone', 2025550188, '***'],
    ['card_number', '4000 0000 0000 7310', '****-****-****-7310'],
    ['ssn', '078-05-2045', '***-**-2045'],
    ['name', 'Åsa  𠮷田', 'Å*** 𠮷***'],
    ['expiry', '04/31', '**/**'],
    ['cvv', '123', '***'],
    ['password', 'correct horse battery', '***'],
  ])('masks the %s %j partially as %s', async (field, value, masked) => {
    expect((await echo({ [field]: value }, { mode: 'partial' })).result).toEqual({ [field]: masked });
  });

  it("takes the policy's masks and mode, which a caller can tighten but not loosen", async () => {
    const value = { email: 'kim@example.org', contact: 'kim@example.org', iban: 'SE4550000000' };
    const partial = { email: '***', contact: 'k***@***.org', iban: 'SE**' };
    const unasked = await echo(value, undefined, 'members.strict');

    expect([unasked.result, unasked.data('redact')]).toMatchObject([partial, { mode: 'partial', policy: 'pci_dss' }]);
    expect((await echo(value, { mode: 'partial', fields: ['email'] }, 'members.strict')).result).toEqual(partial);
    expect((await echo(value, {}, 'members.strict')).result).toEqual({ email: '***', contact: '***', iban: '***' });
  });

  it("adds the caller's fields to those of the policy", async () => {
    expect((await echo({ ssn: 1, age: 2 }, { fields: [] })).result).toEqual({ ssn: '***', age: 2 });
    expect((await echo({ ssn: 1, age: 2 }, { fields: ['result.age'] })).result).toEqual({ ssn: '***', age: '***' });
  });

  it('keeps the linkage of resources, but no other id', async () => {
    const link = { type: 'member', id: 'm1' };
    const document = { data: [{ ...link, relationships: { kin: { data: link } } }], passport: link };

    expect((await echo(document, { fields: ['id'] })).result).toEqual({
      ...document,
      passport: { ...link, id: '***' },
    });
  });

  it.each([
    [{}, 'x', '***'],
    [{ commonFields: 'always' }, '***', '***'],
    [{ commonFields: 'never' }, 'x', 'x'],
    [{ commonFields: 'never', fields: ['api_key'] }, '***', '***'],
  ] as const)(
    'with the settings %j, shows a common field as %s unasked and as %s if asked',
    async (settings, ...shown) => {
      const { call } = await bootWith(settings);
      const keyWith = async (extensions: object[]) =>
        (await call('open.echo', { value: { apiKey: 'x' } }, { extensions })).result.apiKey;

      expect([await keyWith([]), await keyWith([ext('redact')])]).toEqual(shown);
    },
  );

  it('unmasks for a caller whom the policy allows, and audits it', async () => {
    const reply = await asAuditor({ ssn: 1, password: 2, age: 3 }, { purpose: 'case 12', fields: ['age'] });

    expect(reply.result).toEqual({ ssn: 1, password: 2, age: '***' });
    expect(reply.data('redact')).toMatchObject({ mode: 'none', redacted_fields: ['age'] });
    expect(audit.mock.calls).toMatchObject([
      [{ granted: true, purpose: 'case 12', policy: 'members', fields: expect.arrayContaining(['ssn', 'email']) }],
    ]);
    expect(audit.mock.calls[0][0].ctx.identity).toBe('auditor');
  });

  it('refuses anyone else before the method runs, and audits that too', async () => {
    const reply = await echo({ ssn: 1 }, { mode: 'none' }, 'members.echo', asUser('ann'));

    expect([reply.status, reply.code, runs]).toEqual([403, 'FORBIDDEN', 0]);
    expect(reply.data('redact')).toMatchObject({ mode: 'full', policy: 'access_denied' });
    expect(audit.mock.calls).toMatchObject([[{ granted: false }]]);
  });

  it('refuses everyone where masking is required', async () => {
    const reply = await asAuditor({}, {}, 'members.strict');

    expect([reply.status, reply.code]).toEqual([403, 'REDACTION_REQUIRED']);
  });

  it('shows nothing that it could not audit', async () => {
    audit.mockRejectedValue(new Error('The log is full'));

    expect([(await asAuditor({ ssn: 1 })).code, runs]).toEqual(['INTERNAL_ERROR', 0]);
  });

  it('allows nobody by default, and logs the request on one line', async () => {
    const extensions = [ext('redact', { mode: 'none', purpose: 'a\nb' })];
    const reply = await (await bootWith({})).call('open.echo', {}, { extensions });

    expect(reply.code).toBe('FORBIDDEN');
    expect(logs.find(({ text }) => text.startsWith('Unmasked access to open.echo refused'))?.text).toContain('"a\\nb"');
  });

  it('is never ignored where it is switched off', async () => {
    const off = await startApp({ providers: [Open], options: { extensions: { redact: false } } });
    const extensions = [{ ...ext('redact'), required: false }];

    expect((await off.call('open.echo', {}, { extensions })).code).toBe('EXTENSION_NOT_SUPPORTED');
  });

  it.each([
    [{ mode: 'some' }, 'mode'],
    [{ fields: 'ssn' }, 'fields'],
    [{ fields: ['ssn', 'card..number'] }, 'fields/1'],
    [{ purpose: 7 }, 'purpose'],
  ])('points into %j', async (options, path) => {
    const { error } = await echo({}, options);

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${path}` } });
    expect(runs).toBe(0);
  });

  it('hides a field however it is nested, and changes nothing else', async () => {
    const step = fc.constantFrom('[]', 'data', 'included', 'before', 'constructor', 'a.b', '');
    const property = fc.asyncProperty(fc.array(step, { maxLength: 6 }), async (steps) => {
      const around = (ssn: string) =>
        steps.reduce<unknown>((inner, key) => (key === '[]' ? [0, inner] : { [key]: inner, n: 1 }), { ssn });
      expect(JSON.stringify((await echo(around('secret'))).result)).toBe(JSON.stringify(around('***')));
    });
    await fc.assert(property, { seed: 6, numRuns: 40 });
  });

  it.each([
    [{ fields: ['cards[*].number'] }, 'no wildcard or index'],
    [{ fields: { 'cards.*': 'full' } }, 'option "fields'],
    [{ fields: { pin: 'half' } }, 'a function or one of: full, email'],
    [{ mode: 'none' }, 'option "mode"'],
  ])('refuses to boot with %j', async (options, message) => {
    class Faulty {
      @Redact(options as RedactOptions)
      @ForrstFunction('faulty.get')
      get() {}
    }

    await expect(startApp({ providers: [Faulty] })).rejects.toThrow(message);
  });
});
