import { z } from 'zod';

/** A positive number of milliseconds, in settings. */
export const milliseconds = z.int().positive();

/** A function, in settings. */
export function callback<T>(): z.ZodType<T> {
  return z.custom<T>((value) => typeof value === 'function', 'expected a function');
}

/** A name that a caller chooses, such as a token, or that it hands back, such as an id. */
export function shortText(name: string): z.ZodString {
  const message = `${name} must be a string of 1 to 255 characters`;
  return z.string(message).min(1, message).max(255, message);
}
