// Starts the compiled sample on a free port, and has the command write its contract.
import { NestFactory } from '@nestjs/core';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { AppModule } from '../dist/apps/sample/src/app.module.js';

const app = await NestFactory.create(AppModule, { logger: ['error'] });
await app.listen(0, '127.0.0.1');
const args = ['generate', `${await app.getUrl()}/forrst`, '--out', 'apps/sample/src/contract.ts'];
const [code] = await once(
  spawn(process.execPath, ['dist/libs/cli/src/main.js', ...args], { stdio: 'inherit' }),
  'exit',
);
await app.close();
process.exitCode = code ?? 1;
