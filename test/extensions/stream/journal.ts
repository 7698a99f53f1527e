import { Args, Ctx, ForrstContext, ForrstFunction, Streamable } from 'nestjs-forrst';
import { concat, from, NEVER } from 'rxjs';

/** Cursors that an `id` line or a header would change, drop or refuse. */
export const AWKWARD_CURSORS = [
  '',
  ' ',
  '  padded\t ',
  'a\n\nevent: done\r\ndata: 1\r\r',
  'nul\0',
  'é漢😀\u2028\uFEFF',
  'half \ud83d',
  '\ude00\ud83d',
  '%',
  '%41 %uD83D 100%',
  'é'.repeat(512),
];

export class Journal {
  /** Gives each of `names` as a chunk and as its cursor, and returns the cursor that it was given. */
  @Streamable({ cursor: ({ name }: { name: string }) => name })
  @ForrstFunction('journal.echo')
  async *echo(@Args('names') names: unknown[] | undefined, @Ctx() ctx: ForrstContext) {
    for (const name of names ?? []) yield { name };
    return { cursor: ctx.cursor };
  }

  /** Gives the one cursor that follows the caller's, and then nothing. */
  @Streamable({ cursor: (name: string) => name })
  @ForrstFunction('journal.next')
  next(@Ctx() { cursor }: ForrstContext) {
    const index = cursor === undefined ? 0 : AWKWARD_CURSORS.indexOf(cursor) + 1;
    return index < AWKWARD_CURSORS.length ? concat(from([AWKWARD_CURSORS[index]]), NEVER) : 'end';
  }
}
