import type { INestApplicationContext } from '@nestjs/common';
import { ForrstRuntime, ForrstSetupError } from '../../core/src';
import { ForrstDescriber } from '../../extensions/src';
import { isJsonObject, type JsonObject } from '../../protocol/src';
import { objectIn } from './document/read-description';
import { writeDocument } from './document/write-document';
import { PlainRoutes } from './plain-routes';

/**
 * A copy of an OpenAPI 3 document, such as that of `SwaggerModule.createDocument`, with the plain routes added in its
 * own version. The application must be initialised, so call it in the function that `SwaggerModule.setup` takes.
 */
export function withForrstRoutes<Document extends { openapi: string }>(
  app: INestApplicationContext,
  document: Document,
): Document {
  const given: JsonObject = isJsonObject(document) ? document : {};
  if (!String(given.openapi).startsWith('3.'))
    throw new TypeError('withForrstRoutes takes the application and an OpenAPI 3 document');
  const components = objectIn(given.components);
  const own = writeDocument(descriptionOf(app), app.get(ForrstRuntime, { strict: false }).path, {
    isVersion30: document.openapi.startsWith('3.0'),
    takenNames: Object.keys(objectIn(components.schemas)),
  });
  const paths = { ...objectIn(given.paths) };
  for (const [path, item] of Object.entries(own.paths)) paths[path] = { ...objectIn(paths[path]), ...item };
  const schemas = { ...objectIn(components.schemas), ...own.components.schemas };
  return { ...document, paths, components: { ...components, schemas } };
}

function descriptionOf(app: INestApplicationContext): JsonObject {
  try {
    app.get(PlainRoutes, { strict: false });
  } catch {
    throw new ForrstSetupError('withForrstRoutes has no routes to add. Import ForrstOpenApiModule.forRoot()');
  }
  try {
    void app.get(ForrstRuntime, { strict: false }).functions;
  } catch {
    throw new ForrstSetupError(
      "withForrstRoutes needs an initialised application. Give Swagger a function: SwaggerModule.setup('docs', app, () => withForrstRoutes(app, document))",
    );
  }
  return app.get(ForrstDescriber, { strict: false }).document();
}
