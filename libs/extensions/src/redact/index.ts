export type RedactSettings = Record<string, never>;
