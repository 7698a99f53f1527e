import { createCipheriv, createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { toJsonText } from '../../../core/src';
import type { QueryFilterGroup, QueryPosition, QuerySort } from './forrst-query';

const FORMAT = 1;
const TAG_BYTES = 16;
const PADDING_STEP = 256;

/** Where a page starts. Without a position, it starts at that end of the list from which it travels. */
export interface CursorPlace {
  readonly isBackward: boolean;
  readonly position: QueryPosition | undefined;
}

/**
 * Makes and reads the cursors of one function, filter set and ordering. They are encrypted, since a position may hold
 * values that the caller must not see. The authentication tag doubles as the IV (the SIV construction), so that equal
 * pages have equal cursors, and so equal ETags.
 */
export class CursorSeal {
  private readonly scope: Buffer;

  constructor(functionName: string, groups: readonly QueryFilterGroup[], sorts: readonly QuerySort[]) {
    const question = [
      FORMAT,
      functionName,
      groups.map(({ path, filters }) => [
        path.map(({ name }) => name),
        filters.map(({ attribute, ...test }) => [attribute.name, test]),
      ]),
      sorts.map(({ attribute: { property, type }, direction }) => [property, type, direction]),
    ];
    this.scope = createHash('sha256').update(toJsonText(question)).digest();
  }

  /** Padding keeps a cursor's length from telling that of a masked value. */
  close({ isBackward, position }: CursorPlace, secret: string, isPadded: boolean): string {
    const json = JSON.stringify({ b: isBackward ? 1 : undefined, p: position });
    const padding = isPadded ? PADDING_STEP - (Buffer.byteLength(json) % PADDING_STEP) : 0;
    const plain = Buffer.from(json + ' '.repeat(padding));
    const tag = this.tagOf(plain, secret);
    return Buffer.concat([tag, crypt(plain, tag, secret)]).toString('base64url');
  }

  /** Undefined unless `close` made exactly this text, in this scope and with one of the secrets. */
  open(cursor: string, secrets: readonly string[]): CursorPlace | undefined {
    const bytes = Buffer.from(cursor, 'base64url');
    if (bytes.length <= TAG_BYTES || bytes.toString('base64url') !== cursor) return undefined;
    const tag = bytes.subarray(0, TAG_BYTES);
    for (const secret of secrets) {
      const plain = crypt(bytes.subarray(TAG_BYTES), tag, secret);
      if (!timingSafeEqual(tag, this.tagOf(plain, secret))) continue;
      const { b, p } = JSON.parse(plain.toString()) as { b?: 1; p?: QueryPosition };
      return { isBackward: b === 1, position: p };
    }
    return undefined;
  }

  private tagOf(plain: Buffer, secret: string): Buffer {
    const mac = createHmac('sha256', keyFor('authentication', secret));
    return mac.update(this.scope).update(plain).digest().subarray(0, TAG_BYTES);
  }
}

/** Counter mode is its own inverse. */
function crypt(bytes: Buffer, iv: Buffer, secret: string): Buffer {
  return createCipheriv('aes-256-ctr', keyFor('encryption', secret), iv).update(bytes);
}

function keyFor(purpose: string, secret: string): Buffer {
  return createHmac('sha256', secret).update(`forrst cursor ${purpose}`).digest();
}
