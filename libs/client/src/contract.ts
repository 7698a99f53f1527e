/** The contract of a client that was given none: any name, any version, any arguments. */
export type AnyContract = Record<string, { arguments: object; result: unknown; chunk: unknown }>;

export type NameOf<Contract> = keyof Contract & string;

export type VersionOf<Contract, Name extends keyof Contract> = Contract[Name] extends { versions: infer Versions }
  ? keyof Versions & string
  : string;

type SignatureOf<Fn, Version> = Fn extends { versions: infer Versions }
  ? Versions[([Version] extends [never] ? DefaultOf<Fn> : Version) & keyof Versions]
  : Fn;

type DefaultOf<Fn> = Fn extends { default: infer Version } ? Version : never;

type MemberOf<Signature, Key extends string> = Signature extends unknown
  ? Key extends keyof Signature
    ? Required<Signature>[Key]
    : unknown
  : never;

/** Without `Version`, these describe the function's default version. */
export type ArgumentsOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<
  SignatureOf<Contract[Name], Version>,
  'arguments'
>;

export type ResultOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<
  SignatureOf<Contract[Name], Version>,
  'result'
>;

export type ChunkOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<
  SignatureOf<Contract[Name], Version>,
  'chunk'
>;

/** A union of `{ code, details? }`; `unknown` if the contract lists none. */
export type ErrorsOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<
  SignatureOf<Contract[Name], Version>,
  'errors'
>;

/** A function whose plain result is the array of its chunks has no final value when it streams. */
export type FinalOf<Contract, Name extends keyof Contract, Version = never> =
  ResultOf<Contract, Name, Version> extends readonly ChunkOf<Contract, Name, Version>[]
    ? ResultOf<Contract, Name, Version> | null
    : ResultOf<Contract, Name, Version>;

/** `undefined` will do where no argument is required. */
export type Given<Arguments> = NoInfer<Record<never, never> extends Arguments ? Arguments | undefined : Arguments>;

/** The functions that can be called by name alone. */
export type BareNameOf<Contract> = {
  [Name in keyof Contract]: undefined extends Given<ArgumentsOf<Contract, Name>> ? Name : never;
}[keyof Contract] &
  NameOf<Contract>;
