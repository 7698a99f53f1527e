import { Body, Controller } from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsEmail, Min, ValidateNested } from 'class-validator';
import { ForrstModule } from 'nestjs-forrst';
import { I18nValidationExceptionFilter, i18nValidationMessage, I18nValidationPipe } from 'nestjs-i18n';
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Both } from './support/both';
import { PLATFORMS, serve } from './support/serve';
import { translation } from './support/translation';

class ItemDto {
  @Min(1, { message: i18nValidationMessage('shop.min') }) quantity: number;
}

class ContactDto {
  @IsEmail({}, { message: i18nValidationMessage('shop.email') }) copy: string;
}

class OrderDto {
  @IsEmail({}, { message: i18nValidationMessage('shop.email') }) email: string;
  @ValidateNested() @Type(() => ContactDto) contact: ContactDto;
  @ValidateNested() @Type(() => ItemDto) items: ItemDto[];
}

@Controller()
class ShopController {
  @Both('shop.order')
  order(@Body() order: OrderDto) {
    return order;
  }
}

const GOOD = { email: 'ada@example.com', contact: { copy: 'bob@example.com' }, items: [{ quantity: 1 }] };
const BAD = {
  email: 'nobody',
  contact: { copy: 'nobody' },
  items: [{ quantity: 0 }, { quantity: 1 }, { quantity: -2 }],
};
const POINTERS = ['email', 'contact/copy', 'items/0/quantity', 'items/2/quantity'].map(
  (path) => `/call/arguments/${path}`,
);
const MESSAGES = {
  en: [
    'email is no email address',
    'copy is no email address',
    'quantity must be at least 1, not 0',
    'quantity must be at least 1, not -2',
  ],
  de: [
    'email ist keine E-Mail-Adresse',
    'copy ist keine E-Mail-Adresse',
    'quantity muss mindestens 1 sein, nicht 0',
    'quantity muss mindestens 1 sein, nicht -2',
  ],
};

/** The route lists trees of errors, or else texts. */
const textsOf = (entry: any): string[] =>
  typeof entry === 'string'
    ? [entry]
    : [...Object.values<string>(entry.constraints), ...entry.children.flatMap(textsOf)];

/** A pointer says what the route's flat texts say with a prefix such as `items.0.`. */
const withoutPath = (text: string) => text.replace(/^(\w+\.)+/, '');

for (const platform of PLATFORMS) {
  describe(`nestjs-i18n's validation on ${platform}`, () => {
    for (const detailedErrors of [true, false]) {
      it(`translates each fault and points at its member, with detailedErrors ${detailedErrors}`, async (t) => {
        const { route, call, errors } = await serve(t, platform, {
          imports: [translation(), ForrstModule.forRoot()],
          controllers: [ShopController],
          prepare: (app) =>
            app
              .useGlobalPipes(new I18nValidationPipe())
              .useGlobalFilters(new I18nValidationExceptionFilter({ detailedErrors })),
        });
        assert.deepEqual((await route('shop.order', GOOD)).body, GOOD);
        assert.deepEqual((await call('shop.order', GOOD)).body.result, GOOD);

        for (const [language, messages] of Object.entries(MESSAGES)) {
          const headers = { 'accept-language': language };
          const expected = await route('shop.order', BAD, headers);
          assert.deepEqual(expected.body.message.flatMap(textsOf).map(withoutPath), messages);

          const { status, body } = await call('shop.order', BAD, headers);
          assert.equal(status, expected.status);
          assert.deepEqual(
            body.errors.map(({ code, source, message }: any) => [code, source?.pointer, withoutPath(message)]),
            messages.map((message, index) => ['INVALID_ARGUMENTS', POINTERS[index], message]),
          );
          assert.doesNotMatch(JSON.stringify(body), /shop\.(email|min)|\{(property|value|constraints)/);
        }
        assert.deepEqual(errors, []);
      });
    }
  });
}
