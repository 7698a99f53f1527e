import { Injectable } from '@nestjs/common';
import { IsDate, IsInt, IsString } from 'class-validator';
import { ForrstFunction } from 'nestjs-forrst';
import { Roles } from '../auth/auth.guard';

const ENTRIES_KEPT = 1000;

export class AuditEntry {
  @IsInt()
  id!: number;

  @IsString()
  actor!: string;

  @IsString()
  function!: string;

  @IsDate()
  at!: Date;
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
    returns: [AuditEntry],
    sideEffects: [],
  })
  list(): AuditEntry[] {
    return this.entries;
  }
}
