// What the adapters for databases need. Users never see it.
export { assertQuery } from './assert-query';
export { visibilityRules } from './visibility-rules';
