// The tools that the suite calls by name, as ordinary functions of the built package.
import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Args, ForrstError, ForrstFunction, ForrstModule } from 'nestjs-forrst';
import { ForrstMcpModule, McpTool } from 'nestjs-forrst/mcp';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';

const text = z.string().optional();
const address = z.object({ street: text, city: text }).meta({ id: 'address', $anchor: 'addressDef' });
const [hasPhone, hasEmail] = [{ required: ['phone'] }, { required: ['email'] }];
const contact = z
  .strictObject({
    name: text,
    address: address.optional(),
    contactMethod: z.enum(['phone', 'email']).optional(),
    phone: text,
    email: text,
  })
  .meta({
    allOf: [{ anyOf: [hasPhone, hasEmail] }],
    if: { properties: { contactMethod: { const: 'phone' } }, required: ['contactMethod'] },
    then: hasPhone,
    else: hasEmail,
  });

class Tools {}

function tool(name, method, schema) {
  Tools.prototype[name] = method;
  if (schema) Args(schema)(Tools.prototype, name, 0);
  const decorators = [McpTool({ name }), ForrstFunction(`suite.${name}`, { description: `Stands for ${name}.` })];
  Reflect.decorate(decorators, Tools.prototype, name, Object.getOwnPropertyDescriptor(Tools.prototype, name));
}

// First, since some scenarios call whichever tool is listed first.
tool('a_plain_tool', () => 'Plain');
tool('test_simple_text', () => 'Some text');
tool('test_error_handling', () => {
  throw new ForrstError('OUT_OF_STOCK', 'Nothing is left');
});
tool('test_tool_with_progress', async (_args, ctx) => {
  for (const current of [0, 50, 100]) {
    ctx.progress({ current, total: 100 });
    await sleep(50);
  }
  return 'Done';
});
tool('json_schema_2020_12_tool', (given) => given, contact);
tool('test_custom_headers', (given) => given, z.object({ region: z.string().meta({ 'x-mcp-header': 'Region' }) }));

export const PLATFORMS = { express: ExpressAdapter, fastify: FastifyAdapter };

export async function serve(platform) {
  class AppModule {}
  Module({ imports: [ForrstModule.forRoot(), ForrstMcpModule.forRoot()], providers: [Tools] })(AppModule);
  const app = await NestFactory.create(AppModule, new PLATFORMS[platform](), { logger: ['error', 'warn'] });
  await app.listen(0, '127.0.0.1');
  return app;
}
