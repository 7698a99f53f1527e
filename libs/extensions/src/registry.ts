import type { Provider } from '@nestjs/common';

/** Each extension's settings, under its name in camel case. `false` switches it off. */
export interface ExtensionSettings {
  /** An application's own extension. A name that no provider implements stops the boot. */
  [name: string]: object | boolean | undefined;
}

export const extensionProviders = new Set<Provider>();

/** An extension's entry file calls this, and adds its member to `ExtensionSettings`. */
export function register(...providers: Provider[]): void {
  for (const provider of providers) extensionProviders.add(provider);
}
