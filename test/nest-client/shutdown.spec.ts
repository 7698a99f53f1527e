import { once } from 'node:events';
import { connect } from 'node:net';
import { PLATFORMS, startApp } from '../support';

it.each(PLATFORMS)(
  '%s closes a connection that never sent a request, as fetch leaves after an abort',
  async (platform) => {
    const app = await startApp({ platform });
    const accepted = once(app.nest.getHttpServer(), 'connection');
    const socket = connect(Number(new URL(app.origin).port), '127.0.0.1').resume();
    await accepted;
    await Promise.all([app.close(), once(socket, 'close')]);
    expect(socket.destroyed).toBe(true);
  },
);
