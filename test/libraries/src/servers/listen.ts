import { createApp, type Platform, type Setup } from '../support/serve';

/** Serves on the platform that the first argument names, and sends the URL to the parent process. */
export async function listen(setup: Setup): Promise<void> {
  process.once('disconnect', () => process.exit(1));
  const { app } = await createApp(process.argv[2] as Platform, setup);
  await app.listen(0, '127.0.0.1');
  process.send?.(await app.getUrl());
}
