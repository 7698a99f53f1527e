const OF_BOTH = [
  'tools-list',
  'tools-call-simple-text',
  'tools-call-error',
  'tools-call-with-progress',
  'json-schema-2020-12',
  'server-sse-multiple-streams',
  'dns-rebinding-protection',
];

/** The scenarios that must pass, by revision. */
export const REQUIRED = {
  '2025-11-25': [...OF_BOTH, 'server-initialize', 'server-session-lifecycle', 'ping'],
  '2026-07-28': [
    ...OF_BOTH,
    'server-stateless',
    'caching',
    'http-header-validation',
    'http-custom-header-server-validation',
  ],
};

/** Every other scenario must have its reason here. */
export const NOT_APPLICABLE = [
  [/^tools-call-(image|audio|embedded-resource|mixed-content)$/, "a function's result is JSON"],
  [/^(logging-set-level|tools-call-with-logging)$/, 'no log messages'],
  [/^(tools-call-(sampling|elicitation)$|elicitation-|input-required-result-)/, 'a tool asks the client for nothing'],
  [/^(resources-|prompts-|completion-complete$|sep-2164-resource-not-found$)/, 'no prompts or resources'],
  [/^server-sse-polling$/, 'a response cannot be resumed'],
];

/** Checks within a required scenario that need what is not offered. */
export const CHECKS_NOT_APPLICABLE = {
  'sep-2549-prompts-list-caching-hints': 'no prompts',
  'sep-2549-resources-list-caching-hints': 'no resources',
  'sep-2549-resources-templates-list-caching-hints': 'no resources',
  'sep-2549-resources-read-caching-hints': 'no resources',
  'sep-2575-server-rejects-undeclared-capability': 'a tool needs no capability of the client',
  'sep-2575-missing-capability-http-400': 'a tool needs no capability of the client',
  'sep-2575-http-server-no-independent-requests-on-stream': 'a tool asks the client for nothing',
  'sep-2575-server-no-log-without-loglevel': 'no log messages',
  'sep-2575-server-sends-prompts-list-changed-on-subscription': 'no prompts',
  'sep-2575-server-sends-tools-list-changed-on-subscription': 'the list never changes',
  'server-session-delete-accepted': 'no session is stored, so DELETE gets 405',
  'server-session-terminated-returns-404': 'no session is stored, so DELETE gets 405',
};
