import { AsyncLocalStorage } from 'node:async_hooks';

const storage = new AsyncLocalStorage<string>();
let stepsInProgress = 0;

/** The innermost step that the calling code is part of. */
export function currentStep(): string | undefined {
  return storage.getStore();
}

export async function insideStep<T>(name: string, perform: () => Promise<T>): Promise<T> {
  stepsInProgress++;
  try {
    return await storage.run(name, perform);
  } finally {
    // While it is on, Node 20 pays for it with every promise of the process.
    if (--stepsInProgress === 0) storage.disable();
  }
}
