/** Like `SetMetadata`, but collects a list, so that a second decorator does not silently replace the first. */
export function repeatable(key: string, value: unknown): MethodDecorator & ClassDecorator {
  return (target: object, _name?: string | symbol, descriptor?: PropertyDescriptor) => {
    const holder = (descriptor?.value as object | undefined) ?? target;
    const below = (Reflect.getOwnMetadata(key, holder) as unknown[] | undefined) ?? [];
    Reflect.defineMetadata(key, [value, ...below], holder);
  };
}
