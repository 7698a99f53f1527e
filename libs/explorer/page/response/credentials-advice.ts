import { button, h, type Child } from '../dom';

/** What to do about a refusal. Nothing for an error that credentials would not mend. */
export function credentialsAdvice(code: string | undefined, wereSent: boolean, edit: () => void): Child {
  if (code !== 'UNAUTHORIZED' && code !== 'FORBIDDEN') return undefined;
  const refused =
    code === 'FORBIDDEN'
      ? 'These credentials may not do this. Try those of a caller with more rights.'
      : 'The service did not accept these credentials. Check the header’s name and value: a token usually needs “Bearer ” before it.';
  const missing =
    'This needs credentials. Enter them at the top of the page, for example as “Bearer your-token”, and send again.';
  return h(
    'div',
    { class: 'notice busy advice' },
    h('p', {}, wereSent ? refused : missing),
    button(wereSent ? 'Change credentials' : 'Enter credentials', edit, { class: 'small' }),
  );
}
