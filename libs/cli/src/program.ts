import { Command, InvalidArgumentError, Option } from 'commander';
import { createRequire } from 'node:module';
import { call } from './commands/call';
import { describe } from './commands/describe';
import { diff } from './commands/diff';
import { generate } from './commands/generate';
import { list } from './commands/list';
import { openapi } from './commands/openapi';
import { health, ping } from './commands/probe';
import { EXPECTED_DURATION, readDuration } from './input/read-duration';

const SOURCE = 'a URL, a tsconfig.json, a file saved from "forrst describe", or - for standard input';
const URL_OF_SERVICE =
  'the endpoint, such as http://localhost:3000/forrst, unix:/run/shop.sock, tcp://localhost:4000 or amqp://localhost?queue=shop';
const FUNCTION = 'such as orders.create or orders.create@2.0.0';

const ADDRESSES = `
URLs:
  http://localhost:3000/forrst, https://...
  unix:/run/shop.sock, tcp://localhost:4000, tls://shop.internal:4000
  amqp://user:password@localhost/vhost?queue=shop, amqps://...`;

const CALL_EXAMPLES = `
Examples:
  forrst call $URL reports.generate type=annual year=2024 --async
  forrst call $URL orders.create@2.0.0 @order.json --context tenant_id=acme
  forrst call $URL orders.list --extension 'query={"pagination": {"limit": 5}}'`;

const EXIT_CODES = `
Exit codes:
  0    success
  1    the call failed, the service is unhealthy, a change breaks callers, or a contract is stale
  2    the command line or a file is wrong
  3    the server is unreachable, is not Forrst, or gives no description
  130  cancelled with Ctrl-C`;

export function createProgram(): Command {
  const { version } = createRequire(__filename)('nestjs-forrst/package.json') as { version: string };
  const program = new Command('forrst')
    .description('Call Forrst services, generate their TypeScript contracts, and find breaking changes.')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .addHelpText('afterAll', ADDRESSES)
    .addHelpText('afterAll', EXIT_CODES);
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option('-H, --header <header>', '"Name: value", or @file with one on each line; repeatable', collect);
  const format = (): Option =>
    new Option('--format <format>', 'text on a terminal and JSON elsewhere, unless given').choices(['text', 'json']);
  const deadline = (): Option =>
    new Option('--deadline <time>', 'give up after this long, such as 500ms, 30s, 5m or 1h').argParser(parseDuration);
  const watch = (): Option =>
    new Option('-w, --watch', "write the file again whenever the tsconfig's source is saved").conflicts('check');

  command('list', 'list the functions and their versions')
    .argument('<source>', SOURCE)
    .addOption(format())
    .action(list);

  command('describe', 'print the description of the service, or of one function')
    .argument('<source>', 'a URL, a tsconfig.json or, with --format text, a saved description')
    .argument('[function]', FUNCTION)
    .addOption(new Option('--format <format>', 'text is for reading').choices(['text', 'json']).default('json'))
    .option('-o, --out <file>', 'where to write it, instead of standard output')
    .option('--check', 'write nothing, and exit with 1 if the file is stale')
    .addOption(watch())
    .action(describe);

  command('call', 'call a function and print its result; Ctrl-C cancels the work')
    .argument('<url>', URL_OF_SERVICE)
    .argument('<function>', FUNCTION)
    .argument('[arguments...]', 'key=value, a JSON object, @file, or - for standard input')
    .option('-v, --version <version>', "the function's version, such as 2.0.0")
    .addOption(deadline())
    .addOption(
      new Option('--stream', 'print each chunk as a line of JSON').conflicts(['async', 'dryRun', 'idempotencyKey']),
    )
    .addOption(new Option('--async', 'run as an operation, and wait for it').conflicts('dryRun'))
    .addOption(
      new Option('--detach', "as --async, but print the operation's id and leave").conflicts(['stream', 'dryRun']),
    )
    .option('--dry-run', 'print what the call would do, without doing it')
    .option('--idempotency-key <key>', 'run the call only once, however often it is repeated with this key', parseKey)
    .option(
      '-e, --extension <name=json>',
      'declare an extension, such as locale={"language":"sv"}; repeatable',
      collect,
    )
    .option('--context <context>', "the call's context: key=value, a JSON object or @file; repeatable", collect)
    .addOption(new Option('--urn-style <style>', 'cline for a PHP server').choices(['short', 'cline']))
    .addHelpText('after', CALL_EXAMPLES)
    .action(call);

  command('ping', 'see whether the service answers')
    .argument('<url>', URL_OF_SERVICE)
    .addOption(deadline())
    .action(ping);

  command('health', "print the service's health; exit with 1 if it is unhealthy")
    .argument('<url>', URL_OF_SERVICE)
    .argument('[component]', 'check only this one')
    .addOption(deadline())
    .action(health);

  command('generate', 'write the TypeScript contract for the client')
    .argument('<source>', SOURCE)
    .option('-o, --out <file>', 'where to write it, instead of standard output')
    .option('--name <name>', "the interface's name, instead of one from the service's", parseTypeName)
    .option('--check', 'write nothing, and exit with 1 if the file is stale')
    .addOption(watch())
    .action(generate);

  command('diff', 'list the changes between two descriptions; exit with 1 if any breaks callers')
    .argument('<old>', SOURCE)
    .argument('<new>', 'likewise')
    .addOption(format())
    .action(diff);

  command('openapi', 'write the OpenAPI 3.1 document of the plain routes')
    .argument('<source>', SOURCE)
    .option('-o, --out <file>', 'where to write it, instead of standard output')
    .option('--path <path>', "the endpoint's path, instead of the URL's or /forrst")
    .option('--check', 'write nothing, and exit with 1 if the file is stale')
    .action(openapi);

  return program;
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function parseDuration(text: string): number {
  const milliseconds = readDuration(text);
  if (milliseconds === undefined) throw new InvalidArgumentError(`Expected ${EXPECTED_DURATION}.`);
  return milliseconds;
}

/** An unset shell variable must not quietly remove the protection. */
function parseKey(text: string): string {
  if (text !== '') return text;
  throw new InvalidArgumentError('The key is empty.');
}

function parseTypeName(text: string): string {
  if (/^[A-Z]\w*$/.test(text)) return text;
  throw new InvalidArgumentError('Expected a name that begins with a capital, such as ShopContract.');
}
