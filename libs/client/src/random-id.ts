const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const BYTES = 16;

const pool = new Uint8Array(256 * BYTES);
let used = pool.length;

/** 128 random bits. Unlike `randomUUID`, this also works on a page that is served without TLS. */
export function randomId(): string {
  if (used === pool.length) {
    crypto.getRandomValues(pool);
    used = 0;
  }
  let id = '';
  for (const end = used + BYTES; used < end; used++) id += HEX[pool[used] as number] as string;
  return id;
}
