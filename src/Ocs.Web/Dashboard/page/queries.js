import { card, code, empty, key, note, small, table } from './dom.js';
import { count, sources, time } from './format.js';

const describe = ({ plan, source, reason, view, age }) => reason ?? [plan, view && `: ${view}`, `, on ${source}`, age && `, ${age} old`].filter(Boolean).join('');

export const queries = ({ relayed, recent }) => [
  card('Relayed, by warehouse time', relayed.length === 0 ? empty('No query has been relayed.') : [
    note('Queries that differ only in their constants count as one.'),
    table([
      ['Query and reason', shape => [code(shape.sql), small(shape.reason)]],
      ['Calls', shape => count(shape.calls), true],
      ['Total', shape => time(shape.warehouse_ms), true],
    ], relayed),
  ]),
  card('Recent', recent.length === 0 ? empty('No query has come yet.') : table([
    ['Query and plan', query => [code(query.sql), small(describe(query.plan))]],
    ['Source', query => key(query.source, sources[query.source])],
    ['Took', query => time(query.ms), true],
    ['Ago', query => time(query.ago_ms), true],
  ], recent)),
];
