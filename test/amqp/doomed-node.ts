// A consumer whose calls never end, for a test to kill. It tells its parent of each one that starts.
import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import { amqpTransport } from 'nestjs-forrst/amqp';
import { NEVER, startWith } from 'rxjs';

function begin(name: string) {
  process.send!(name);
  return NEVER;
}

class Doomed {
  @ForrstFunction('work.write')
  write({ name }: any) {
    return begin(name);
  }

  @ForrstFunction('work.read', { sideEffects: [] })
  read({ name }: any) {
    return begin(name);
  }

  @ForrstFunction('work.echo')
  echo(args: unknown) {
    return args;
  }

  @Streamable()
  @ForrstFunction('work.feed', { sideEffects: [] })
  feed({ name }: any) {
    return begin(name).pipe(startWith('first'));
  }

  @Streamable({ cursor: String })
  @ForrstFunction('work.count')
  count() {
    return begin('count').pipe(startWith(1, 2));
  }
}

const [url, queue, deadLetterQueue] = process.argv.slice(2) as [string, string, string];

@Module({
  imports: [ForrstModule.forRoot({ transports: [amqpTransport({ url, queue, deadLetterQueue })] })],
  providers: [Doomed],
})
class AppModule {}

process.on('disconnect', () => process.exit());
void NestFactory.createApplicationContext(AppModule, { logger: ['error'] }).then(() => process.send!('ready'));
