import type {
  QueryAttribute,
  QueryFilter,
  QueryFilterGroup,
  QueryPosition,
  QuerySort,
  QueryValue,
} from '../../extensions/src';
import type { Builder, Statement, Term } from './statement';
import { columnOf, type Table } from './table';

const NEVER = '1 = 0';
/** TypeORM cannot write a later one for SQLite. */
const LAST_MILLISECOND = Date.parse('9999-12-31T23:59:59.999Z');

type Comparison = '=' | '<' | '<=' | '>' | '>=';

/** A condition in brackets of its own, so that no `or` in it reaches further. */
export function groupCondition(
  statement: Statement,
  root: Table,
  id: QueryAttribute,
  { path, filters }: QueryFilterGroup,
): string {
  if (path.length === 0) return fold(statement, root, filters);
  const matches = statement.builder.subQuery() as Builder;
  const start = statement.from(matches, root);
  const end = path.reduce((parent, relationship) => statement.join(matches, parent, relationship), start);
  // After the joins, `withDeleted` concerns only the first table, whose rows the outer statement chooses.
  matches
    .select(statement.column(start, id))
    .where(fold(statement, end, filters))
    .withDeleted();
  return `(${statement.column(root, id)} IN ${matches.getQuery()})`;
}

/** The rows past a position. Each step starts with a plain bound, which an index can seek to. */
export function afterCondition(
  statement: Statement,
  table: Table,
  sorts: readonly QuerySort[],
  after: QueryPosition,
): string {
  return sorts.reduceRight((isPastOnTie, { attribute, direction, nulls }, index) => {
    const sql = statement.ordered(table, attribute);
    const value = after[index];
    if (value === null)
      return nulls === 'last' ? `(${sql} IS NULL AND ${isPastOnTie})` : `(${sql} IS NOT NULL OR ${isPastOnTie})`;
    const beyond = direction === 'asc' ? '>' : '<';
    const bound = statement.bind({ value });
    const isPast = `(${sql} ${beyond}= ${bound} AND (${sql} ${beyond} ${bound} OR ${isPastOnTie}))`;
    return nulls === 'last' && mayBeNull(table, attribute) ? `(${isPast} OR ${sql} IS NULL)` : isPast;
  }, NEVER);
}

export function mayBeNull(table: Table, attribute: QueryAttribute): boolean {
  const { isNullable, isVirtualProperty } = columnOf(table, attribute);
  return isNullable || isVirtualProperty || table.metadata.tableType === 'view';
}

function fold(statement: Statement, table: Table, filters: readonly QueryFilter[]): string {
  return filters.reduce((before, filter) => {
    const condition = `(${conditionOf(statement, table, filter)})`;
    return before ? `(${before} ${filter.boolean === 'or' ? 'OR' : 'AND'} ${condition})` : condition;
  }, '');
}

function conditionOf(statement: Statement, table: Table, filter: QueryFilter): string {
  const { attribute } = filter;
  const column = statement.column(table, attribute);
  const not = (condition: string): string => (filter.operator.startsWith('not_') ? `NOT (${condition})` : condition);
  const is = (comparison: Comparison, value: QueryValue): string =>
    compare(statement.term(table, attribute, [value], comparison === '=' ? 'equality' : 'order'), comparison, value);
  switch (filter.operator) {
    case 'is_null':
      return `${column} IS NULL`;
    case 'is_not_null':
      return `${column} IS NOT NULL`;
    case 'equals':
    case 'not_equals':
      return not(is('=', filter.value));
    case 'greater_than':
      return is('>', filter.value);
    case 'greater_than_or_equal_to':
      return is('>=', filter.value);
    case 'less_than':
      return is('<', filter.value);
    case 'less_than_or_equal_to':
      return is('<=', filter.value);
    case 'between':
    case 'not_between':
      return not(`${is('>=', filter.value[0])} AND ${is('<=', filter.value[1])}`);
    case 'in':
    case 'not_in': {
      if (filter.value.length === 0) return filter.operator === 'in' ? NEVER : `${column} IS NOT NULL`;
      if (attribute.type === 'timestamp') return not(anyOf(filter.value.map((value) => is('=', value))));
      const { sql, bind } = statement.term(table, attribute, filter.value, 'equality');
      return not(`${sql} IN (${filter.value.map(bind).join(', ')})`);
    }
    case 'like':
    case 'not_like': {
      const { dialect } = statement;
      const { sql } = statement.term(table, attribute, [], 'pattern');
      return not(`${sql} ${dialect.likeOperator} ${statement.bind({ value: dialect.pattern(filter.value) })}`);
    }
  }
}

/** A column may keep microseconds that no caller ever sees, so a timestamp stands for its whole millisecond. */
function compare({ sql, bind }: Term, comparison: Comparison, value: QueryValue): string {
  const hasEnd = value instanceof Date && value.getTime() < LAST_MILLISECOND;
  if (!hasEnd || comparison === '<' || comparison === '>=') return `${sql} ${comparison} ${bind(value)}`;
  const end = bind(new Date(value.getTime() + 1));
  if (comparison === '>') return `${sql} >= ${end}`;
  return comparison === '<=' ? `${sql} < ${end}` : `${sql} >= ${bind(value)} AND ${sql} < ${end}`;
}

/** A balanced tree, since SQLite limits the depth of an expression. */
function anyOf(conditions: readonly string[]): string {
  const half = conditions.length >> 1;
  return half === 0
    ? `(${conditions[0]})`
    : `(${anyOf(conditions.slice(0, half))} OR ${anyOf(conditions.slice(half))})`;
}
