import { ForrstFunction, Quota, RateLimit, Redact } from 'nestjs-forrst';
import { logs, startApp } from '../../support';

class Members {
  @Quota({ name: 'Calls' })
  @RateLimit({ limit: 1, window: 1000 })
  @Redact({ fields: ['email'] })
  @ForrstFunction('members.get')
  get() {}
}

const quota = { quotas: [{ name: 'Calls', limit: 1, period: 'day' as const }] };

it.each([
  ['quota', '@Quota'],
  ['rateLimit', '@RateLimit'],
  ['redact', '@Redact'],
])('warns at boot that with %s off, %s protects nothing', async (setting, decorator) => {
  await startApp({ providers: [Members], options: { extensions: { quota, [setting]: false } } });

  expect(logs.filter(({ level }) => level === 'warn').map(({ text }) => text.split('\n')[0])).toEqual([
    `${decorator} on Members.get has no effect, since extensions.${setting} is false`,
  ]);
});
