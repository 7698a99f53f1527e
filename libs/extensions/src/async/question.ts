import { createHash } from 'node:crypto';
import { stringify } from 'safe-stable-stringify';

/** Keeps an answer in the operation's own record, from the write that acknowledges it until a run has journalled it. */
export interface Question {
  turn: number;
  /** Its entry in the journal. */
  key: string;
  /** The node that waits for the answer. */
  node?: string | undefined;
  answer?: { value?: unknown };
}

interface Asking {
  node?: string | undefined;
  question?: Question | undefined;
  suspension?: { turn: number; prompt: unknown } | undefined;
  resumption?: { turn: number; value?: unknown } | undefined;
}

/** Gives each question of one run its key: by its prompt, and by how often that has been asked. */
export class QuestionKeys {
  private readonly counts = new Map<string, number>();

  /** Each `step` counts for itself, since a rerun skips a finished one together with its questions. */
  next(prompt: unknown, step?: string): string {
    const hash = createHash('sha256')
      .update(stringify(prompt) ?? 'null')
      .update(step === undefined ? '' : `\n${step}`)
      .digest('base64url');
    const count = (this.counts.get(hash) ?? 0) + 1;
    this.counts.set(hash, count);
    return `question:${hash}:${count}`;
  }
}

/** A node of release 0.1 asks and answers without writing `question`, so the other members decide. */
export function questionOf({ node, question, suspension, resumption }: Asking): Question | undefined {
  const isCurrent = question && question.node === node && question.turn === (suspension ?? resumption)?.turn;
  if (suspension && !isCurrent) return { turn: suspension.turn, key: new QuestionKeys().next(suspension.prompt), node };
  return isCurrent && resumption ? { ...question, answer: { value: resumption.value } } : question;
}
