export { SchemaSet } from '../../../../support/src/schema-set';
