import { createForrstClient } from 'nestjs-forrst/client';
import { answer, frame, openStream, serve } from './servers';

const asking = (turn?: number) => ({ status: 'processing', suspended: true, prompt: 'Sure?', turn });

/** A server whose `status` gives the states one by one, and whose `watch` gives them all at once. */
async function operationWith(...states: object[]) {
  const answers: any[] = [];
  const { url } = await serve(({ id, call }, response) => {
    if (call.function.endsWith(':watch'))
      return openStream(response).end(states.map((state) => frame('data', state)).join('') + frame('done', null));
    if (call.function.endsWith(':status')) return answer(response, id, { result: states.shift() });
    if (call.function.endsWith(':resume')) answers.push(call.arguments);
    const error = call.arguments.turns?.op === 9 ? { op: 'That question is no longer open' } : {};
    answer(response, id, { result: { success: [], error } });
  });
  return { operation: createForrstClient({ url }).operation('op'), answers };
}

it('sends the turn that status gave, and fetches no newer one', async () => {
  const { operation, answers } = await operationWith(asking(1), asking(2));

  expect((await operation.status()).turn).toBe(1);
  await operation.resume('yes');

  expect(answers).toEqual([{ operation_ids: ['op'], values: { op: 'yes' }, turns: { op: 1 } }]);
});

it('sends the turn that the loop has reached, although the next has arrived', async () => {
  const { operation, answers } = await operationWith(asking(1), asking(2), { status: 'completed' });

  for await (const { suspended } of operation.watch()) {
    await new Promise(setImmediate);
    if (suspended) await operation.resume();
  }

  expect(answers.map(({ turns }) => turns.op)).toEqual([1, 2]);
});

it('keeps the turn when the question closes, and when only result() has met a later one', async () => {
  const { operation, answers } = await operationWith(asking(1), { status: 'processing' }, asking(2), {
    status: 'completed',
  });
  await operation.status();
  await operation.status();
  await operation.result();

  await operation.resume();

  expect(answers[0].turns).toEqual({ op: 1 });
});

it('sends a turn that it is given, and fails if that is stale', async () => {
  const { operation } = await operationWith(asking(10));
  await operation.status();

  await expect(operation.resume('yes', { turn: 9 })).rejects.toMatchObject({ code: 'CONFLICT' });
});

it('sends no turns before it has shown a question, nor to a server that gives none', async () => {
  const { operation, answers } = await operationWith(asking());

  await operation.resume();
  await operation.status();
  await operation.resume();

  expect(answers.map((args) => 'turns' in args)).toEqual([false, false]);
});
