/** Every way in which a function is meant to differ from a route, with the reason. A case may differ only by naming one. */
export const DIFFERENCES = {
  'validates-without-a-pipe':
    'A DTO, a schema or the declared type of a field is checked even if no pipe is installed, so that no function is open by mistake.',
  'a-dto-needs-an-object': 'A primitive or an array is refused for a DTO parameter, also where the class has no rules.',
  'a-lookup-pipe-gets-the-id':
    "A field's own pipe may turn an id into an entity, so a plain ValidationPipe ahead of it lets a primitive pass.",
  'all-parameters-are-reported': 'The faults of every parameter are reported together, not only those of the first.',
  'faults-are-limited': 'No more than limits.maxValidationErrors faults are looked for or reported.',
  'several-errors-are-400': 'The protocol gives a reply with more than one error the status 400.',
  'a-forrst-error-is-meant': 'A ForrstError is an answer for the caller. To a route it is a crash.',
  'success-is-200': 'The protocol fixes the status of a success, whatever @HttpCode() or the response says.',
  'a-failure-stays-one': 'A redirect, or a filter that answers with a success, cannot be told in an envelope.',
  'a-silent-filter-changes-nothing':
    "Where a filter sends nothing a route hangs. A call gets the exception's usual answer.",
  'empty-is-an-answer': 'An Observable that completes without a value is a null result.',
  'a-result-is-json': 'A file or a stream of bytes does not fit an envelope, and is a clear error.',
  'arguments-are-the-body':
    'A call has no query string, route parameters or uploads of its own. The boot warns of each.',
  'the-path-is-the-endpoints':
    "Middleware that Express mounts at a controller's path does not run, and the boot warns. Middleware for all paths also runs for a method whose route it excludes.",
} as const;

export type Difference = keyof typeof DIFFERENCES;
