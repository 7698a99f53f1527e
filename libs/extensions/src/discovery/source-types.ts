import { Injectable } from '@nestjs/common';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { ForrstConfig, ForrstSetupError, type FunctionDefinition } from '../../../core/src';
import { logger, messageOf } from '../../../support/src/log';
import { settingsSchema } from './discovery-settings';
import type { SourceSignature, SourceSignatures } from './schema/source-schemas';

const schema = z.record(z.string(), z.unknown());

const documentSchema = z.object({
  functions: z.array(
    z.object({
      name: z.string(),
      version: z.string(),
      description: z.string().optional(),
      arguments: z.array(z.object({ name: z.string(), schema, required: z.boolean() })),
      result: z.object({ schema }).optional(),
      'x-arguments': schema.optional(),
      'x-chunk': schema.optional(),
    }),
  ),
  components: z.object({ schemas: z.record(z.string(), schema) }),
});

type Document = z.output<typeof documentSchema>;

/** What `extensions.discovery.types` says of each function. Without that setting, nothing. */
@Injectable()
export class SourceTypes implements SourceSignatures {
  readonly named: Document['components']['schemas'];
  private readonly functions: Map<string, Document['functions'][number]> | undefined;

  constructor(config: ForrstConfig) {
    const { types } = config.extensionSettings('discovery', settingsSchema);
    const document = types === undefined ? undefined : readDocument(types);
    this.named = document?.components.schemas ?? {};
    this.functions = document && new Map(document.functions.map((fn) => [keyOf(fn), fn]));
  }

  descriptionOf(fn: FunctionDefinition): string | undefined {
    return this.functions?.get(keyOf(fn))?.description;
  }

  signatureOf(fn: FunctionDefinition): SourceSignature | undefined {
    const found = this.functions?.get(keyOf(fn));
    if (this.functions && !found)
      logger.warn(`extensions.discovery.types lacks ${keyOf(fn)}. Write the file again with "forrst describe"`);
    return (
      found && {
        arguments: {
          ...found['x-arguments'],
          type: 'object',
          properties: Object.fromEntries(found.arguments.map(({ name, schema }) => [name, schema])),
          required: found.arguments.filter(({ required }) => required).map(({ name }) => name),
        },
        result: found.result?.schema,
        chunk: found['x-chunk'],
      }
    );
  }
}

const keyOf = ({ name, version }: { name: string; version: string }): string => `${name} ${version}`;

function readDocument(types: string | object): Document {
  const refuse = (reason: string): never => {
    throw new ForrstSetupError(
      `ForrstModule: extensions.discovery.types ${reason}. Write the file with "npx forrst describe tsconfig.json --out FILE"`,
    );
  };
  let content: unknown = types;
  if (typeof types === 'string') {
    try {
      content = JSON.parse(readFileSync(types, 'utf8').replace(/^\uFEFF/, ''));
    } catch (error) {
      refuse(`names ${resolve(types)}, which cannot be read (${messageOf(error)})`);
    }
  }
  const { data, error } = documentSchema.safeParse(content);
  return (
    data ?? refuse(`is not a Description document (${error.issues[0]?.path.join('.')}: ${error.issues[0]?.message})`)
  );
}
