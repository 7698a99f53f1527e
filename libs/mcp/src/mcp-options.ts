import { z } from 'zod';

export interface ForrstMcpOptions {
  /** Under the global prefix. Default `/mcp`. */
  path?: string;
  /** The web pages that may connect, such as `https://app.example.com`. Other clients send no `Origin`. */
  allowedOrigins?: readonly string[];
}

export const MCP_OPTIONS = Symbol('ForrstMcpOptions');

export const optionsSchema = z.strictObject({
  path: z
    .string()
    .regex(/^[\w.~/-]+$/, 'expected a literal path such as "/mcp", without parameters or wildcards')
    .default('/mcp'),
  allowedOrigins: z
    .array(
      z
        .string()
        .regex(/^[a-z][\w+.-]*:\/\/[^\s/*]+$/i, 'expected an origin such as "https://app.example.com", without a path')
        .toLowerCase(),
    )
    .default([]),
});
