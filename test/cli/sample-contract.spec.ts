import { join } from 'node:path';
import { AppModule } from '../../apps/sample/src/app.module';
import { useApp } from '../support';
import { ROOT, useCommand } from './command';

describe("the sample's contract", () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const forrst = useCommand();

  it('is what the running sample gives', async () => {
    const file = join(ROOT, 'apps/sample/src/contract.ts');

    const { code, stderr } = await forrst.run('generate', app.url, '--out', file, '--check');

    if (code === 1) throw new Error('apps/sample/src/contract.ts is stale. Run "npm run contract".');
    expect([code, stderr]).toEqual([0, `${file} is up to date\n`]);
  });
});
