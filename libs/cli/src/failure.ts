export const EXIT = {
  /** The answer is no: the call failed, the service is unhealthy, a change breaks callers, or a contract is stale. */
  refused: 1,
  /** The command line or a file is wrong. */
  badInput: 2,
  /** The server could not be reached, does not speak Forrst, or would not describe itself. */
  noAnswer: 3,
  /** What a shell reports for a program that Ctrl-C ended. */
  interrupted: 130,
} as const;

/** Ends the command with one line on standard error. */
export class Failure extends Error {
  constructor(
    readonly kind: keyof typeof EXIT,
    message: string,
  ) {
    super(message);
  }
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function fileFailure(action: 'read' | 'write', path: string, error: unknown): Failure {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new Failure('badInput', `Cannot ${action} ${path}: ${FILE_FAULTS[code] ?? message}`);
}
