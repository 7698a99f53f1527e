import { Test } from '@nestjs/testing';
import { Type } from 'class-transformer';
import { IsEmail, IsInt, IsString, Min, ValidateNested } from 'class-validator';
import {
  Args,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstModule,
  Redact,
  Streamable,
  type ForrstFunctionOptions,
} from 'nestjs-forrst';
import { ForrstMcpModule, McpTool, type McpToolOptions } from 'nestjs-forrst/mcp';
import { of } from 'rxjs';
import { z } from 'zod';
import { captureLogs, Latch, logs, PLATFORMS, probe, startApp, useApp } from '../support';
import { connect, LEGACY, post, REVISIONS, textOf, toolCall } from './agents';

class Item {
  @IsString() sku!: string;
  @IsInt() @Min(1) quantity!: number;
}

class Order {
  @IsEmail() email!: string;
  @ValidateNested({ each: true }) @Type(() => Item) items!: Item[];
}

class Shop {
  @McpTool({ title: 'Order' })
  @ForrstFunction('orders.create', { description: 'Places an order.', returns: Order, sideEffects: ['create'] })
  create(@Args() order: Order) {
    return order;
  }

  @ForrstFunction('orders.create', { version: '2.0.0' })
  createUnmarked() {
    return 'unmarked';
  }

  @McpTool()
  @Redact({ fields: ['email', 'items.quantity'] })
  @ForrstFunction('orders.get', { returns: Order, sideEffects: [] })
  get() {
    return { email: 'buyer@example.com', items: [{ sku: 'tea', quantity: 2 }] };
  }

  @McpTool({ name: 'drop', description: 'For the model.' })
  @ForrstFunction('urn:acme:forrst:fn:drop', { description: 'For people.', returns: z.null(), sideEffects: ['delete'] })
  drop() {}

  @McpTool()
  @Streamable()
  @ForrstFunction('items.stream', { returns: [Item] })
  stream() {
    return of({ sku: 'a', quantity: 1 }, { sku: 'b', quantity: 2 });
  }

  @McpTool()
  @ForrstFunction('shop.version', { version: '1.0.0' })
  @ForrstFunction('shop.version', { version: '1.1.0' })
  @ForrstFunction('shop.version', { version: '2.0.0-beta.1' })
  version(@Ctx() ctx: ForrstContext) {
    return ctx.version;
  }

  @McpTool()
  @ForrstFunction('shop.fail')
  fail(@Args('how') how: string) {
    if (how === 'crash') throw new Error('password=hunter2');
    throw new ForrstError('OUT_OF_STOCK', 'None left', { details: { sku: 'tea' } });
  }

  @McpTool()
  @ForrstFunction('shop.work')
  work(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('shop.secret')
  secret() {
    return 'secret';
  }
}

const order = { email: 'buyer@example.com', items: [{ sku: 'tea', quantity: 2 }] };

describe.each(PLATFORMS)('tools on %s', (platform) => {
  const app = useApp({
    platform,
    options: { service: { name: 'shop', version: '3.0.0' }, limits: { maxRequestBytes: 200_000 } },
    imports: [ForrstMcpModule.forRoot({ allowedOrigins: ['https://app.example.com'] })],
    providers: [Shop],
  });

  describe.each(REVISIONS)('in revision %s', (revision) => {
    /** The older revision has only objects as structured content. */
    const wrapped = (result: unknown) => (revision === LEGACY ? { result } : result);

    it('lists the marked functions, with what describe says of them', async () => {
      const { client } = await connect(app, revision);
      const tools = Object.fromEntries((await client.listTools()).tools.map((tool) => [tool.name, tool]));
      const described = await app.call('urn:cline:forrst:fn:describe', { function: 'orders.create', version: '1.0.0' });
      const schema = JSON.parse(
        JSON.stringify(described.result.versions[0].schema).replaceAll('#/definitions', '#/$defs'),
      );
      const $schema = 'https://json-schema.org/draft/2020-12/schema';
      const $defs = { Item: schema.definitions.Item };

      expect(client.getServerVersion()).toMatchObject({ name: 'shop', version: '3.0.0' });
      expect(Object.keys(tools).join(' ')).toBe(
        'items.stream orders.create orders.get shop.fail shop.version shop.work drop',
      );
      expect(tools['orders.create']).toEqual({
        name: 'orders.create',
        title: 'Order',
        description: 'Places an order.',
        inputSchema: { $schema, ...schema.arguments, $defs },
        outputSchema: { $schema, ...schema.definitions.Order, $defs },
        annotations: { readOnlyHint: false, destructiveHint: false },
      });
      expect(tools['orders.get']?.annotations).toEqual({ readOnlyHint: true, destructiveHint: false });
      expect(tools.drop).toMatchObject({ description: 'For the model.', annotations: { destructiveHint: true } });
      expect(tools['shop.work']?.annotations).toBeUndefined();
    });

    it('gives results as text, and as structured content that the client finds true to the schema', async () => {
      const { client, call } = await connect(app, revision);
      await client.listTools();

      const created = await call('orders.create', order);
      expect([created.structuredContent, JSON.parse(textOf(created))]).toEqual([order, order]);
      expect((await call('orders.get')).structuredContent).toEqual((await app.call('orders.get')).result);
      expect(textOf(await call('orders.get'))).not.toContain('buyer');
      expect((await call('drop')).structuredContent).toEqual(wrapped(null));
      expect((await call('items.stream')).structuredContent).toEqual(wrapped((await app.call('items.stream')).result));
      expect(textOf(await call('shop.version'))).toBe('1.1.0');
      await expect(call('shop.secret')).rejects.toMatchObject({ code: -32602 });
    });

    it('tells the model each fault, and nothing of a crash', async () => {
      const { client, call } = await connect(app, revision);
      await client.listTools();
      const faulty = { email: 'none', items: [{ sku: 'tea', quantity: 0 }] };
      const [email, quantity] = (await app.call('orders.create', faulty, { version: '1.0.0' })).body.errors;

      const invalid = await call('orders.create', faulty);
      expect(invalid.isError).toBe(true);
      expect(textOf(invalid).split('\n')).toEqual([
        expect.stringContaining(`${email.code} (argument "email"): ${email.message}`),
        expect.stringContaining(`${quantity.code} (argument "items.0.quantity"): ${quantity.message}`),
      ]);
      expect(textOf(await call('shop.fail', { how: 'kindly' }))).toBe('OUT_OF_STOCK: None left {"sku":"tea"}');
      const crashed = await call('shop.fail', { how: 'crash' });
      expect([crashed.isError, textOf(crashed)]).toEqual([true, expect.stringMatching(/^INTERNAL_ERROR/)]);
      expect(JSON.stringify(crashed)).not.toContain('hunter2');
    });

    it('reports progress while the work runs, only upwards, and only the latest of a flood', async () => {
      const { call } = await connect(app, revision);
      const seen: { progress: number }[] = [];
      const [first, last] = [new Latch(), new Latch()];
      const onprogress = (report: { progress: number }) => {
        seen.push(report);
        (report.progress === 50_000 ? last : first).open();
      };
      const result = call('shop.work', {}, { onprogress });
      const ctx = await probe().started.opened;

      ctx.progress({ current: 1, total: 50_000, message: 'one\n\nline' });
      await first.opened;
      for (const current of [1, 0, 2]) ctx.progress({ current });
      for (let current = 3; current <= 50_000; current++) ctx.progress({ current });
      await last.opened;
      probe().finish('done');

      expect(textOf(await result)).toBe('done');
      expect(seen.slice(0, 2)).toEqual([{ progress: 1, total: 50_000, message: 'one\n\nline' }, { progress: 2 }]);
      expect(seen.length).toBeLessThan(200);
    });
  });

  it('sends no progress to a client that has not asked for it', async () => {
    const reply = post(app, toolCall('shop.work'));
    (await probe().started.opened).progress({ current: 1 });
    probe().finish('done');

    expect(textOf((await reply).body.result)).toBe('done');
  });

  it('refuses a foreign origin, and so a page on another port', async () => {
    const statusFrom = async (origin: string) => (await post(app, toolCall('drop'), { origin })).status;
    const foreign = ['https://other.example.com', 'http://app.example.com', 'http://127.0.0.1:1', 'null'];

    expect(await Promise.all(foreign.map(statusFrom))).toEqual([403, 403, 403, 403]);
    expect(await Promise.all(['https://app.example.com', app.origin].map(statusFrom))).toEqual([200, 200]);
  });

  it("holds a message to the endpoint's limits, and names what is wrong with it", async () => {
    const refusal = async (message: object | string, headers = {}) => {
      const { status, body } = await post(app, message, headers);
      return [status, body.error.code, body.error.message];
    };
    const padded = (size: number) => toolCall('drop', { padding: 'x'.repeat(size) });
    const deep = JSON.parse('{"a":'.repeat(200) + '1' + '}'.repeat(200));

    expect((await post(app, padded(150_000))).body.result.isError).toBeUndefined();
    expect(await refusal(padded(200_000))).toEqual([413, -32000, expect.stringContaining('200000 bytes')]);
    expect(await refusal('{"jsonrpc":')).toEqual([400, -32700, expect.stringContaining('PARSE_ERROR')]);
    expect(await refusal('[]')).toEqual([400, -32000, expect.stringContaining('one JSON-RPC message')]);
    expect((await refusal(toolCall('drop'), { 'content-type': 'text/plain' }))[0]).toBe(415);
    expect(textOf((await post(app, toolCall('drop', deep))).body.result)).toContain('nested too deep');
    const got = await fetch(`${app.origin}/mcp`);
    expect([got.status, got.headers.get('allow')]).toEqual([405, 'POST']);
  });

  it('runs no tool for a message that the SDK refuses', async () => {
    const { id, ...notification } = toolCall('shop.work');

    expect((await post(app, toolCall('shop.work'), { accept: 'text/html' })).status).toBe(406);
    expect((await post(app, { ...toolCall('shop.work'), jsonrpc: '1.0' })).status).toBe(400);
    expect((await post(app, notification)).status).toBe(202);
    expect(probe().starts).toBe(0);
  });
});

describe('the boot', () => {
  const marked = (name: string, tool: McpToolOptions = {}, options: ForrstFunctionOptions = {}) => {
    class Marked {
      @McpTool(tool)
      @ForrstFunction(name, options)
      run() {}
    }
    return Marked;
  };
  class NoFunction {
    @McpTool() run() {}
  }
  class Endless {
    @McpTool()
    @Streamable({ required: true })
    @ForrstFunction('ticks.watch')
    run() {}
  }

  it.each([
    [[marked('urn:acme:forrst:fn:drop')], "Write @McpTool({ name: 'urn_acme_forrst_fn_drop' })"],
    [[marked('a.b', { name: 'x'.repeat(129) })], "cannot be a tool's name"],
    [[marked('a.b'), marked('a.c', { name: 'a.b' })], 'are both the tool "a.b"'],
    [[marked('a.b', { titel: '' } as McpToolOptions)], '@McpTool on Marked.run'],
    [[marked('a.b', {}, { discoverable: false })], 'discoverable: false'],
    [[NoFunction], 'NoFunction.run has @McpTool, but is no function'],
    [[Endless], 'only streams'],
  ])('stops for a function that cannot be a tool (%#)', async (providers, message) => {
    await expect(startApp({ imports: [ForrstMcpModule.forRoot()], providers })).rejects.toThrow(message);
  });

  it.each([
    [{ path: '/forrst' }, 'both have the path /forrst'],
    [{ allowedOrigins: ['app.example.com'] }, 'expected an origin'],
  ])('stops for the options %j', async (options, message) => {
    await expect(startApp({ imports: [ForrstMcpModule.forRoot(options)] })).rejects.toThrow(message);
  });

  it('stops without ForrstModule', async () => {
    const starting = startApp({ options: null, imports: [ForrstMcpModule.forRoot()] });
    await expect(starting).rejects.toThrow('Import ForrstModule.forRoot() too');
  });

  it('serves nothing, and does not fail, without an HTTP server', async () => {
    const imports = [ForrstModule.forRoot(), ForrstMcpModule.forRoot()];
    const module = await Test.createTestingModule({ imports, providers: [Shop] }).compile();
    captureLogs();
    await module.init();
    await module.close();

    expect(logs.filter(({ level, text }) => level !== 'log' || text.includes('/mcp'))).toEqual([]);
  });
});
