import { h } from '../dom';
import { jsonView } from '../json-view';
import { faultsIn } from '../model/draft';
import { Schemas } from '../model/schema';
import { ValueForm } from '../request/value-form';

/** Shows what a suspended operation asks, and takes the answer. */
export function resumeForm(prompt: unknown, resume: (value: unknown) => Promise<void>): HTMLElement {
  const answer = new ValueForm('Answer', {}, new Schemas(), undefined);
  let isSending = false;
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    const faults = faultsIn(answer.value);
    answer.showFaults(faults);
    if (faults.length > 0) return answer.focus('');
    // A second answer could reach the operation's next question.
    if (isSending) return;
    isSending = true;
    try {
      await resume(answer.value);
      // With a server that gives no turns, the form stays if the next question is the same.
      answer.value = undefined;
    } catch (error) {
      answer.showFaults([{ pointer: '', message: (error as Error).message }]);
    }
    isSending = false;
  };
  return h(
    'form',
    { class: 'resume', submit },
    h('h4', {}, 'The operation waits for an answer'),
    prompt !== undefined && jsonView(prompt),
    answer.element,
    h('button', { class: 'primary' }, 'Resume'),
  );
}
