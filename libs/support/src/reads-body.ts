const MEMBER_OF_BODY = /\bbody\s*\??\.\s*(?!call\b)\w|\bbody\s*(\?\.)?\[|\}\s*=\s*[\w.()]*\bbody\b/;
const KNOWS_OF_CALLS = /ForrstExecutionContext|\.arguments\b/;

/** Whether a guard's or a middleware's source takes members from `request.body`, which for a call is the envelope. */
export function readsBodyMembers(code: unknown): boolean {
  const source = typeof code === 'function' ? Function.prototype.toString.call(code) : '';
  return MEMBER_OF_BODY.test(source) && !KNOWS_OF_CALLS.test(source);
}
