import { ForrstError, jsonPointer, type ErrorObject } from '../../../protocol/src';

/** Where a validated value sits in the request, and how its faults are reported. */
export interface Place {
  pointer: string;
  maxErrors: number;
  code?: 'INVALID_ARGUMENTS' | 'SCHEMA_VALIDATION_FAILED';
  /** Say only where the fault is, not what it is. */
  terse?: boolean;
}

/** Collects one error per faulty member, up to the limit. */
export class FaultList {
  private readonly byPointer = new Map<string, { messages: string[]; constraints: string[] }>();

  constructor(private readonly place: Place) {}

  get isEmpty(): boolean {
    return this.byPointer.size === 0;
  }

  get isFull(): boolean {
    return this.byPointer.size >= this.place.maxErrors;
  }

  add(path: readonly PropertyKey[], message: string, constraint?: string): this {
    const pointer = this.place.pointer + jsonPointer(...path);
    const known = this.byPointer.get(pointer);
    if (!known && this.isFull) return this;
    const fault = known ?? { messages: [], constraints: [] };
    fault.messages.push(message);
    if (constraint !== undefined) fault.constraints.push(constraint);
    this.byPointer.set(pointer, fault);
    return this;
  }

  toError(): ForrstError {
    const { code = 'INVALID_ARGUMENTS', terse } = this.place;
    if (this.isEmpty) this.add([], 'Invalid value');
    const entries = [...this.byPointer].map(([pointer, { messages, constraints }]): ErrorObject => {
      if (terse) return { code, message: 'Invalid value', source: { pointer } };
      const details = { constraint: constraints[0], ...(constraints.length > 1 && { constraints }) };
      return { code, message: messages.join('; '), source: { pointer }, ...(constraints.length > 0 && { details }) };
    });
    return ForrstError.fromObjects(entries);
  }
}
