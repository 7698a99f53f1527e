import type { ConnectionReply } from '../../client/src';

/** A reply whose headers stay as Node read them until somebody asks, which for most calls nobody does. */
export class HttpReply implements ConnectionReply {
  envelope: unknown = undefined;

  constructor(
    readonly status: number,
    private readonly raw: readonly string[],
  ) {}

  get headers(): Headers {
    const { raw } = this;
    const headers = new Headers();
    for (let at = 0; at < raw.length; at += 2) headers.append(raw[at] as string, raw[at + 1] as string);
    return headers;
  }

  /** `name` is in lower case. */
  first(name: string): string | undefined {
    const { raw } = this;
    for (let at = 0; at < raw.length; at += 2)
      if (raw[at]?.length === name.length && raw[at]?.toLowerCase() === name) return raw[at + 1];
    return undefined;
  }
}
