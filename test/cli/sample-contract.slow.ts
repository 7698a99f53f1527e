import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ForrstDescriber } from 'nestjs-forrst';
import { AppModule } from '../../apps/sample/src/app.module';
import { useApp } from '../support';
import { ROOT, useCommand } from './command';

const inSample = (path: string) => join(ROOT, 'apps/sample', path);

describe("the sample's contract", () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const forrst = useCommand();

  it('is what its source gives, with nothing unknown', async () => {
    const [types, contract] = [inSample('src/forrst.json'), inSample('src/contract.ts')];

    const described = await forrst.run('describe', inSample('tsconfig.app.json'), '--out', types, '--check');
    const generated = await forrst.run('generate', types, '--out', contract, '--check');

    if (described.code === 1 || generated.code === 1) throw new Error('It is stale. Run "npm run contract".');
    expect([described.stderr, generated.stderr]).toEqual([`${types} is up to date\n`, `${contract} is up to date\n`]);
    expect(readFileSync(contract, 'utf8')).not.toMatch(/\bunknown\b/);
  }, 120_000);

  it('has the functions and results that the running sample describes', () => {
    const resultsOf = ({ functions }: any) =>
      functions.map((fn: any) => [fn.name, fn.version, fn.result, fn['x-chunk']]);

    expect(resultsOf(app.nest.get(ForrstDescriber).document())).toEqual(
      resultsOf(JSON.parse(readFileSync(inSample('src/forrst.json'), 'utf8'))),
    );
  });
});
