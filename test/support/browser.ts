import { build } from 'esbuild';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { chromium, type Browser, type Page } from 'playwright-core';

const ROOT = resolve(__dirname, '../..');

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

/** `describe`, or without Chromium a visible skip. With FORRST_REQUIRE_ALL=1 a missing Chromium fails. */
export function describeInBrowser(name: string, suite: () => void): void {
  if (executablePath) return describe(name, suite);
  if (process.env.FORRST_REQUIRE_ALL === '1') throw new Error(`"${name}" needs chromium on the PATH`);
  process.stderr.write(`Skipped "${name}": chromium is not on the PATH\n`);
  describe.skip(name, suite);
}

/** One headless browser for the enclosing `describe`. A page that throws fails its test, and is closed after it. */
export function useBrowser(): { open(url: string): Promise<Page> } {
  let browser: Browser;
  const pages: Page[] = [];
  const uncaught: string[] = [];
  beforeAll(async () => {
    // No name resolves, so the browser reaches nothing but the test's own loopback servers.
    const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'];
    browser = await chromium.launch({ executablePath, args });
  }, 120_000);
  afterEach(async () => {
    await Promise.all(pages.splice(0).map((page) => page.close()));
    expect(uncaught.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close(), 60_000);
  return {
    async open(url) {
      const page = await browser.newPage();
      pages.push(page);
      page.on('pageerror', (error) => uncaught.push(error.message));
      await page.goto(url);
      return page;
    },
  };
}

/** Bundles a module, given from the repository's root, into a script that sets `globalName`. */
export async function bundleForBrowser(entry: string, globalName: string): Promise<string> {
  const options = { bundle: true, platform: 'browser', format: 'iife', write: false } as const;
  const { outputFiles } = await build({ ...options, entryPoints: [join(ROOT, entry)], globalName });
  return outputFiles[0]!.text;
}
