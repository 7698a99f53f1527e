/** What descriptions say of the service as a whole. */
export interface ServiceInfo {
  name: string;
  version?: string;
  description?: string;
  /** A URL. */
  termsOfService?: string;
  contact?: { name?: string; url?: string; email?: string };
  license?: { name: string; url?: string };
  /** Where the service can be called. A `url` may hold a `{slot}` for each of its `variables`. */
  servers?: readonly {
    name: string;
    url: string;
    description?: string;
    variables?: Record<string, { default: string; enum?: readonly string[]; description?: string }>;
  }[];
}
