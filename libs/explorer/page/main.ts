import { button, fill, h } from './dom';
import { loadService } from './model/service';
import { clientFor, errorsOf, type Connection } from './response/run';
import { TopBar } from './top-bar';
import { Workspace } from './workspace';

const GUARDED = 'Enter your credentials at the top of the page, and press Enter.';
const ADVICE = new Map([
  ['UNAUTHORIZED', GUARDED],
  ['FORBIDDEN', GUARDED],
  ['FUNCTION_NOT_FOUND', 'The explorer needs describe, which this service has switched off.'],
]);

const topBar = new TopBar(() => void load());
const connection: Connection = {
  url: new URL(document.body.dataset.endpoint ?? '', location.href).href,
  headers: () => topBar.headers(),
  editCredentials: () => topBar.editCredentials(),
};
const placeholder = h('main', { class: 'placeholder' }, h('p', { class: 'empty' }, 'Loading…'));

/** Tried again with each new credential, until the service has described itself. */
async function load(): Promise<void> {
  if (!placeholder.isConnected) return;
  try {
    const service = await loadService(clientFor(connection));
    if (!placeholder.isConnected) return;
    topBar.showService(service.info);
    const workspace = new Workspace(service, connection);
    placeholder.replaceWith(workspace.element);
    workspace.show();
  } catch (error) {
    const { code = '', message = '' } = errorsOf(error)[0] ?? {};
    fill(
      placeholder,
      h('h2', {}, 'The service did not describe itself'),
      h('div', { class: 'notice bad', role: 'alert' }, h('strong', {}, code), h('p', {}, message)),
      ADVICE.has(code) && h('p', {}, ADVICE.get(code)),
      button('Try again', load),
    );
  }
}

fill(document.body, topBar.element, placeholder);
void load();
