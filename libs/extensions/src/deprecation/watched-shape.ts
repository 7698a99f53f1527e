import type { Type } from '@nestjs/common';
import { isJsonObject } from '../../../protocol/src';
import { nestedClassesOf, wireNameOf, type Direction } from '../mechanisms/dto-metadata/dto-members';
import { deprecatedFieldsOf, type DeprecatedOptions } from '../mechanisms/facts/marks';

/** Where deprecated members can appear in a value, by their names on the wire. Recursive DTOs make it cyclic. */
export class WatchedShape {
  private readonly deprecated = new Map<string, DeprecatedOptions>();
  private readonly nested = new Map<string, WatchedShape[]>();

  get isEmpty(): boolean {
    const reachable = new Set<WatchedShape>([this]);
    for (const shape of reachable) {
      if (shape.deprecated.size > 0) return false;
      for (const child of [...shape.nested.values()].flat()) reachable.add(child);
    }
    return true;
  }

  /** Watches the members of a DTO class: those of this value, or of its member `field`. */
  addClass(dto: Type, direction: Direction, field?: string): void {
    const shapes = new Map([[dto, field === undefined ? this : this.nest(field, new WatchedShape())]]);
    for (const [type, shape] of shapes) {
      for (const [property, options] of deprecatedFieldsOf(type))
        shape.deprecated.set(wireNameOf(type, property, direction), options);
      for (const [property, child] of nestedClassesOf(type)) {
        if (!shapes.has(child)) shapes.set(child, new WatchedShape());
        shape.nest(wireNameOf(type, property, direction), shapes.get(child) as WatchedShape);
      }
    }
  }

  addPath(path: string, options: DeprecatedOptions): void {
    const parents = path.split('.');
    const name = parents.pop() as string;
    const parent = parents.reduce<WatchedShape>((shape, key) => shape.nest(key, new WatchedShape()), this);
    parent.deprecated.set(name, options);
  }

  /** Reports each deprecated member that a JSON value holds. Paths skip array indexes and the turns of a recursion. */
  find(
    value: unknown,
    report: (path: string, options: DeprecatedOptions) => void,
    prefix = '',
    entered = new Map<WatchedShape, string>(),
  ): void {
    if (Array.isArray(value)) return value.forEach((item) => this.find(item, report, prefix, entered));
    if (!isJsonObject(value)) return;
    const isRecursion = entered.has(this);
    const base = entered.get(this) ?? prefix;
    entered.set(this, base);
    for (const [name, options] of this.deprecated) if (Object.hasOwn(value, name)) report(base + name, options);
    for (const [name, children] of this.nested) {
      if (!Object.hasOwn(value, name)) continue;
      for (const child of children) child.find(value[name], report, `${base}${name}.`, entered);
    }
    if (!isRecursion) entered.delete(this);
  }

  private nest(name: string, child: WatchedShape): WatchedShape {
    this.nested.set(name, [...(this.nested.get(name) ?? []), child]);
    return child;
  }
}
