import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { z } from 'zod';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const MOST_CHARACTERS = 8192;
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** Those that frame or route the request, and those that vouch for it. */
const RESERVED_NAME =
  /^(?:host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect|(?:content|proxy|webhook|x-forrst)-.*)$/i;

/** Headers that a caller wants on its callback. No message repeats a value, since it may be a secret. */
export const callbackHeaders = z
  .record(
    z.string(),
    z.string('A header must be a string').regex(/^[\t\x20-\x7e]*$/, 'A header must be one line of ASCII'),
    'headers must be an object',
  )
  .superRefine((headers, context) => {
    for (const name of Object.keys(headers)) {
      if (!NAME.test(name)) context.addIssue({ code: 'custom', path: [name], message: 'This is no valid header name' });
      if (RESERVED_NAME.test(name))
        context.addIssue({ code: 'custom', path: [name], message: 'The server sets this header' });
    }
    if (JSON.stringify(headers).length > MOST_CHARACTERS)
      context.addIssue({ code: 'custom', message: `headers may take up ${MOST_CHARACTERS} characters` });
  });

/** Encrypts headers for their time in the backend, under a key derived from the signing secret. */
export function sealHeaders(headers: Record<string, string>, secret: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, keyOf(secret), nonce);
  const text = Buffer.concat([cipher.update(JSON.stringify(headers)), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), text]).toString('base64');
}

export function unsealHeaders(sealed: string, secret: string): Record<string, string> {
  const bytes = Buffer.from(sealed, 'base64');
  const decipher = createDecipheriv(CIPHER, keyOf(secret), bytes.subarray(0, NONCE_BYTES));
  decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
  try {
    const text = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
    return JSON.parse(text.toString()) as Record<string, string>;
  } catch (cause) {
    throw new Error('Its headers were stored under another signing secret', { cause });
  }
}

function keyOf(secret: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, '', 'forrst callback headers', 32));
}
