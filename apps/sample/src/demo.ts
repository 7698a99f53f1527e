import { NestFactory } from '@nestjs/core';
import { createForrstClient, ForrstError } from 'nestjs-forrst/client';
import { AppModule } from './app.module';
import type { ShopContract } from './contract';

async function demo(): Promise<void> {
  // The report logs its teardown as a warning.
  const app = await NestFactory.create(AppModule, { logger: ['warn', 'error'] });
  await app.listen(0, '127.0.0.1');
  try {
    const url = `${await app.getUrl()}/forrst`;
    const shop = createForrstClient<ShopContract>({ url });
    const annual = { type: 'annual', year: 2024 } as const;
    console.log(`The shop is served at ${url}`);

    console.log('\n1. Start a report that takes five seconds, and cancel it after half a second');
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 500);
    // In mode "kill" the answer comes only once the server's work has stopped.
    await expectError(
      'CANCELLED',
      shop.call('reports.generate', annual, { signal: controller.signal, cancelMode: 'kill' }),
    );

    console.log('\n2. Give the same report a deadline of 300 ms');
    await expectError('DEADLINE_EXCEEDED', shop.call('reports.generate', annual, { deadline: 300 }));

    console.log('\n3. Run it as an operation, follow its progress, and cancel it');
    const operation = await shop.start('reports.generate', annual);
    for await (const { status, progress = 0 } of operation.watch()) {
      console.log(`   ${status}, ${Math.round(progress * 100)}%`);
      if (progress > 0.05) break;
    }
    await operation.cancel();
    await expectError('CANCELLED', operation.result());

    console.log('\n4. Stream an export');
    const rows = shop.stream('reports.export', { year: 2024, weeks: 3 });
    for await (const row of rows) console.log(`   ${JSON.stringify(row)}`);
    console.log(`   done: ${JSON.stringify(await rows.result())}`);
  } finally {
    await app.close();
  }
}

async function expectError(code: string, call: Promise<unknown>): Promise<void> {
  const outcome = await call.catch((error: unknown) => error);
  if (!(outcome instanceof ForrstError) || outcome.code !== code)
    throw new Error(`Expected ${code}`, { cause: outcome });
  console.log(`   The client got ${outcome.code}: ${outcome.message}`);
}

void demo();
