import { createHmac, createPrivateKey, createPublicKey, sign, type KeyObject } from 'node:crypto';

/** What PKCS #8 puts before an Ed25519 seed (RFC 8410). */
const PKCS8_HEAD = Buffer.from('302e020100300506032b657004220420', 'hex');
const SEED_BYTES = 32;

/** Gives one entry of the `webhook-signature` header. */
export type Signer = (content: string) => string;

/** Undefined unless it is 24 to 64 bytes in base64. */
export function readSecret(text: string): Buffer | undefined {
  const bytes = fromBase64(text.replace(/^whsec_/, ''));
  return bytes && bytes.length >= 24 && bytes.length <= 64 ? bytes : undefined;
}

/** Undefined unless it is a seed in base64, alone or followed by its public key. */
export function readSigningKey(text: string): KeyObject | undefined {
  const bytes = text.startsWith('whsk_') ? fromBase64(text.slice('whsk_'.length)) : undefined;
  if (!bytes || bytes.length < SEED_BYTES) return undefined;
  const [seed, rest] = [bytes.subarray(0, SEED_BYTES), bytes.subarray(SEED_BYTES)];
  const key = createPrivateKey({ key: Buffer.concat([PKCS8_HEAD, seed]), format: 'der', type: 'pkcs8' });
  return rest.length === 0 || rest.equals(publicBytesOf(key)) ? key : undefined;
}

export function publicKeyOf(key: KeyObject): string {
  return `whpk_${publicBytesOf(key).toString('base64')}`;
}

export function hmacSigner(secret: Buffer): Signer {
  return (content) => `v1,${createHmac('sha256', secret).update(content).digest('base64')}`;
}

export function ed25519Signer(key: KeyObject): Signer {
  return (content) => `v1a,${sign(null, Buffer.from(content), key).toString('base64')}`;
}

/** The headers of one attempt, with a signature from each signer. */
export function signedHeaders(id: string, body: string, signers: readonly Signer[]): Record<string, string> {
  const seconds = String(Math.floor(Date.now() / 1000));
  const signatures = signers.map((signer) => signer(`${id}.${seconds}.${body}`));
  return { 'webhook-id': id, 'webhook-timestamp': seconds, 'webhook-signature': signatures.join(' ') };
}

function publicBytesOf(key: KeyObject): Buffer {
  return createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(-SEED_BYTES);
}

function fromBase64(text: string): Buffer | undefined {
  return /^[A-Za-z0-9+/]+={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined;
}
