import { request } from './api.js';
import { barChart } from './charts.js';
import { card, html, note, table } from './dom.js';
import { count, counted, time } from './format.js';

const [mostRows, mostBars] = [1000, 60];
const isNumber = column => ['smallint', 'integer', 'bigint', 'numeric', 'real', 'double precision'].includes(column.type);
const [form, sql, user, password, run, answer] = ['ask-form', 'sql', 'user', 'password', 'run', 'answer'].map(id => document.getElementById(id));

/** The last column of numbers, labelled by the columns of text or else by the first. */
function chart({ columns, rows }) {
  const measure = columns.findLastIndex(isNumber);
  const texts = columns.map((_, i) => i).filter(i => !isNumber(columns[i]));
  const bars = rows.slice(0, mostBars).map(row => [(texts.length ? texts : [0]).map(i => row[i] ?? 'NULL').join(', '), Number(row[measure] ?? NaN)])
    .filter(([, value]) => Number.isFinite(value));
  return columns.length > 1 && bars.length > 1
    && card(columns[measure].name, rows.length > mostBars && note(`The first ${mostBars} rows.`), barChart(columns[measure].name, bars));
}

function show(result, ms) {
  const { columns, rows, plan } = result;
  return [
    chart(result),
    card(columns.length ? `${counted(rows.length, 'row')} in ${time(ms)}` : `Done in ${time(ms)}`,
      rows.length > mostRows && note(`The first ${count(mostRows)} are shown.`),
      table(columns.map((column, i) => [column.name, row => (row[i] === null ? html('small', {}, 'NULL') : String(row[i])), isNumber(column)]), rows.slice(0, mostRows))),
    card('Plan', html('dl', {}, Object.entries(plan).map(([item, value]) => [html('dt', {}, item), html('dd', {}, value)]))),
  ].filter(Boolean);
}

form.addEventListener('submit', async event => {
  event.preventDefault();
  run.disabled = true;
  const start = performance.now();
  try {
    const text = await request('v1/query', { sql: sql.value }, `${user.value}:${password.value}`);

    // Numbers keep their text, since a double would round them.
    answer.replaceChildren(...show(JSON.parse(text, (_, value, context) => (typeof value === 'number' ? context?.source ?? value : value)), performance.now() - start));
  } catch (error) {
    answer.replaceChildren(card('The query failed', html('p', { class: 'error' }, error.message)));
  }
  run.disabled = false;
});

sql.addEventListener('keydown', event => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !run.disabled && form.requestSubmit());
