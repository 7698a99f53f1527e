import type { Page } from 'playwright-core';
import { useBrowser } from '../support/browser';

jest.setTimeout(90_000);

/** The page as a user knows it: by labels and roles. */
export class ExplorerPage {
  constructor(readonly page: Page) {}

  field = (label: string) => this.page.getByLabel(label, { exact: true });
  button = (name: string) => this.page.getByRole('button', { name, exact: true });
  region = (name: string) => this.page.getByRole('region', { name, exact: true });
  links = () => this.page.getByRole('navigation').getByRole('link');
  link = (name: string) => this.page.getByRole('navigation').getByRole('link', { name });
  choose = (name: string) => this.page.getByRole('radio', { name }).click();
  reaches = (status: string) => this.page.getByRole('status').getByText(status, { exact: true }).waitFor();
  result = async () => JSON.parse(await this.region('Result').locator('pre').innerText());

  async send(status = 'Completed') {
    await this.button('Send').click();
    await this.reaches(status);
  }

  /** Presses a button that copies, and reads the clipboard. */
  async copied(name: string) {
    await this.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await this.page.evaluate('navigator.clipboard.writeText("")');
    await this.button(name).click();
    let text = '';
    while (text === '') text = await this.page.evaluate<string>('navigator.clipboard.readText()');
    return text;
  }

  /** What a screen reader would say is wrong with the field. */
  async faultAt(label: string) {
    const field = this.field(label);
    if ((await field.getAttribute('aria-invalid')) !== 'true') return undefined;
    return this.page.locator(`#${await field.getAttribute('aria-describedby')}`).innerText();
  }
}

/** A breach of the content security policy, or a request to another origin, fails the test. */
export function useExplorer(): (url: string) => Promise<ExplorerPage> {
  const browser = useBrowser();
  const complaints: string[] = [];
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  return async (url) => {
    const page = await browser.open('about:blank');
    page.on('console', (message) => {
      if (/Content.Security.Policy|Trusted/i.test(message.text())) complaints.push(message.text());
    });
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) complaints.push(request.url());
    });
    await page.goto(url);
    await page.getByText('Loading…').waitFor({ state: 'detached' });
    return new ExplorerPage(page);
  };
}
