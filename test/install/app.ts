import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { IsString } from 'class-validator';
import { Args, ForrstFunction, ForrstModule } from 'nestjs-forrst';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { ForrstOpenApiModule } from 'nestjs-forrst/openapi';
import { PROTOCOL } from 'nestjs-forrst/protocol';
import { deepStrictEqual } from 'node:assert';
import { EventEmitter, once } from 'node:events';
import { Observable } from 'rxjs';

const work = new EventEmitter();

class GreetDto {
  @IsString() name!: string;
}

@Injectable()
class Service {
  @ForrstFunction('people.greet')
  greet(@Args() { name }: GreetDto) {
    return `Hello, ${name}`;
  }

  @ForrstFunction('people.wait')
  wait() {
    return new Observable(() => {
      work.emit('started');
      return () => work.emit('stopped');
    });
  }
}

@Module({
  imports: [ForrstModule.forRoot(), ForrstExplorerModule.forRoot(), ForrstOpenApiModule.forRoot()],
  providers: [Service],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, { logger: ['error', 'warn'] });
  await app.listen(0, '127.0.0.1');
  const url = `${await app.getUrl()}/forrst`;
  if (process.argv.includes('--serve')) return console.log(url);
  const call = async (name: string, args: object, extensions: object[] = []): Promise<any> => {
    const body = JSON.stringify({ protocol: PROTOCOL, id: '1', call: { function: name, arguments: args }, extensions });
    return (await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })).json();
  };

  deepStrictEqual((await call('people.greet', { name: 'you' })).result, 'Hello, you');
  deepStrictEqual((await call('people.greet', { name: 1 })).errors[0].source.pointer, '/call/arguments/name');

  const [started, stopped] = [once(work, 'started'), once(work, 'stopped')];
  const waiting = call('people.wait', {}, [{ urn: 'urn:forrst:ext:cancellation', options: { token: 't' } }]);
  await started;
  await call('urn:cline:forrst:ext:cancellation:fn:cancel', { token: 't' });
  await stopped;
  deepStrictEqual((await waiting).errors[0].code, 'CANCELLED');

  deepStrictEqual((await fetch(`${url}/explorer/explorer.js`)).status, 200);
  deepStrictEqual((await fetch(`${url}/openapi.json`)).status, 200);

  await app.close();
  console.log('called and cancelled');
}

void main();
