import fc from 'fast-check';
import { FrameReader } from '../../libs/socket/src/wire/frame-reader';
import { frame } from './plain-peer';

const LIMIT = 300;
const payloads = fc.array(fc.uint8Array({ maxLength: LIMIT, size: 'max' }).map((bytes) => Buffer.from(bytes)));
/** Each step adds so many bytes, then takes at most so many frames. */
const steps = fc.array(
  fc.tuple(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 900 })), fc.nat(3)),
  {
    minLength: 1,
  },
);

function read(bytes: Buffer, plan: [number, number][]) {
  const reader = new FrameReader(LIMIT);
  const frames: string[] = [];
  const take = (most: number) => {
    for (let next; most-- > 0 && (next = reader.next());) frames.push(next.toString('hex'));
  };
  for (let offset = 0, step = 0; offset < bytes.length; step++) {
    const [size, most] = plan[step % plan.length]!;
    reader.add(bytes.subarray(offset, (offset += size)));
    take(most);
  }
  take(Infinity);
  return { frames, isMidFrame: reader.isMidFrame, isOverrun: reader.isOverrun };
}

const hex = (all: Buffer[]) => all.map((payload) => payload.toString('hex'));
const seeded = { seed: 17, numRuns: 300 };

describe('the frame reader', () => {
  it('gives the whole frames, however the bytes are cut, and knows of a half one', () => {
    fc.assert(
      fc.property(payloads, steps, fc.nat(LIMIT + 3), (whole, plan, extra) => {
        const bytes = Buffer.concat([...whole.map(frame), frame(Buffer.alloc(LIMIT)).subarray(0, extra)]);
        expect(read(bytes, plan)).toEqual({ frames: hex(whole), isMidFrame: extra > 0, isOverrun: false });
      }),
      seeded,
    );
  });

  it('stops for good at a length over the limit, which has no sign', () => {
    const lengths = fc.oneof(fc.constant(LIMIT + 1), fc.integer({ min: LIMIT + 1, max: 2 ** 32 - 1 }));
    fc.assert(
      fc.property(payloads, lengths, payloads, steps, (before, length, after, plan) => {
        const prefix = Buffer.alloc(4);
        prefix.writeUInt32BE(length);
        const bytes = Buffer.concat([...before.map(frame), prefix, ...after.map(frame)]);
        expect(read(bytes, plan)).toMatchObject({ frames: hex(before), isOverrun: true });
      }),
      seeded,
    );
  });
});
