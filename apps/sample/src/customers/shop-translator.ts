import { Injectable } from '@nestjs/common';
import type { ErrorTranslator, ForrstLocale } from 'nestjs-forrst';
import type { ErrorObject } from 'nestjs-forrst/protocol';

/** By language, then by the name of a class-validator constraint or by error code. */
const MESSAGES: Record<string, Record<string, string>> = {
  de: {
    isEmail: 'Das ist keine E-Mail-Adresse',
    isInt: 'Das ist keine ganze Zahl',
    EMAIL_TAKEN: 'Diese Adresse ist bereits vergeben',
    NOT_FOUND: 'Nicht gefunden',
  },
};

@Injectable()
export class ShopTranslator implements ErrorTranslator {
  translate({ code, details }: ErrorObject, { language }: ForrstLocale): string | undefined {
    return MESSAGES[language]?.[typeof details?.constraint === 'string' ? details.constraint : code];
  }
}
