import { Injectable } from '@nestjs/common';
import { ForrstFunction } from 'nestjs-forrst';
import { Roles } from '../auth/auth.guard';

const ENTRIES_KEPT = 1000;

export interface AuditEntry {
  id: number;
  actor: string;
  function: string;
  at: Date;
}

@Injectable()
export class AuditLog {
  private entries: AuditEntry[] = [];
  private lastId = 0;

  append(actor: string, name: string): number {
    this.entries = [
      ...this.entries.slice(1 - ENTRIES_KEPT),
      { id: ++this.lastId, actor, function: name, at: new Date() },
    ];
    return this.lastId;
  }

  @Roles(['manager'])
  @ForrstFunction('audit.list', {
    description: 'The latest audited calls. For managers only.',
    sideEffects: [],
  })
  list(): AuditEntry[] {
    return this.entries;
  }
}
