// One suite, since a broker is slow to start.
import { useDesk } from './desk';
import { calls } from './parts/calls';
import { chain } from './parts/chain';
import { losses } from './parts/losses';
import { programs } from './parts/programs';
import { publishers } from './parts/publishers';
import { stops } from './parts/stops';
import { streams } from './parts/streams';
import { describeWithRabbit, useRabbit } from './use-rabbit';

describeWithRabbit('AMQP', () => {
  const rabbit = useRabbit();
  const desk = useDesk(rabbit);

  describe('calls', () => calls(desk, rabbit));
  describe('a publisher that knows only the specification', () => publishers(desk));
  describe('streams', () => streams(desk));
  describe('stops', () => stops(desk));
  describe('a chain of HTTP, a socket and AMQP', () => chain(rabbit));
  describe('the command and the sample', () => programs(desk));
  describe('losses', () => losses(desk, rabbit));
});
