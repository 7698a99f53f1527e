/** Gives a synchronous step the manners of a remote one: its result and its failure both arrive as a promise. */
export function promised<T>(step: () => T): Promise<T> {
  return new Promise((resolve) => resolve(step()));
}
