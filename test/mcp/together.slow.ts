import { Injectable } from '@nestjs/common';
import { Args, ForrstFunction } from 'nestjs-forrst';
import { ForrstMcpModule, McpTool } from 'nestjs-forrst/mcp';
import { ForrstOpenApiModule } from 'nestjs-forrst/openapi';
import { socketTransport } from 'nestjs-forrst/socket';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { logs, PLATFORMS, startApp } from '../support';

@Injectable()
class Books {
  @McpTool()
  @ForrstFunction('books.lend')
  lend(@Args('book') book: string, @Args('days') days?: number) {
    return { book, days };
  }
}

/** As `forrst describe tsconfig.json` writes it. */
const types = {
  forrst: '0.1.0',
  describe: '0.1.0',
  info: { title: 'books', version: '1.0.0' },
  components: { schemas: {} },
  functions: [
    {
      name: 'books.lend',
      version: '1.0.0',
      description: 'Lends a book.',
      arguments: [
        { name: 'book', schema: { type: 'string' }, required: true },
        { name: 'days', schema: { type: 'number' }, required: false },
      ],
    },
  ],
};

it.each(PLATFORMS)('serves tools, routes and a socket together on %s, with what the source says', async (platform) => {
  const app = await startApp({
    platform,
    providers: [Books],
    imports: [ForrstMcpModule.forRoot(), ForrstOpenApiModule.forRoot()],
    options: { transports: [socketTransport({ port: 0 })], extensions: { discovery: { types } } },
  });
  const client = new Client({ name: 'test', version: '1.0.0' });
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', app.origin)));

  const { tools } = await client.listTools().finally(() => client.close());

  expect(tools).toMatchObject([{ description: 'Lends a book.', inputSchema: { required: ['book'] } }]);
  expect(logs.filter(({ level }) => level === 'warn')).toEqual([]);
});
