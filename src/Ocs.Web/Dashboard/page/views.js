import { card, cardWidth, code, empty, html, key, legend, note, small, svg, table } from './dom.js';
import { bytes, clip, compact, count, time } from './format.js';

const states = { CURRENT: 'Current', OUT_OF_DATE: 'Out of date' };
const rowHeight = 104;
const grain = view => view.attributes.join(', ') || 'The grand total';

/** A view stands below all that roll up to it. A level that is too wide takes several rows. */
function lattice(views) {
  const [width, depths] = [cardWidth(), new Map()];
  for (const view of views) depths.set(view.id, Math.max(-1, ...view.finer.map(id => depths.get(id))) + 1);
  const perRow = Math.floor(width / 130);
  const rows = [...Map.groupBy(views, view => depths.get(view.id))].sort(([one], [other]) => one - other)
    .flatMap(([, level]) => Array.from({ length: Math.ceil(level.length / perRow) }, (_, i) => level.slice(i * perRow, (i + 1) * perRow)));
  const places = new Map(rows.flatMap((row, y) => row.map((view, x) => [view.id, { x: (width * (x + 0.5)) / row.length, y: 32 + y * rowHeight, room: width / row.length }])));
  const [largest, best] = [Math.max(...views.map(view => view.bytes)), Math.max(1, ...views.map(view => view.benefit_ms))];
  return svg('svg', { width, height: rows.length * rowHeight, role: 'img', 'aria-label': 'Lattice' },
    views.flatMap(view => view.finer.map(id => {
      const [from, to] = [places.get(id), places.get(view.id)];
      return svg('line', { class: 'edge', x1: from.x, y1: from.y, x2: to.x, y2: to.y });
    })),
    views.map(view => {
      const [{ x, y, room }, r] = [places.get(view.id), 6 + 22 * (view.bytes / largest) ** 0.25];
      const disc = svg('circle', { class: `disc ${view.state}`, cx: x, cy: y, r }, svg('title', {}, `${grain(view)}${view.filter && ` where ${view.filter}`}`));
      disc.style.setProperty('--depth', `${8 + 92 * Math.sqrt(Math.max(0, view.benefit_ms) / best)}%`);
      return [disc,
        svg('text', { class: 'name halo', x, y: y + r + 15, 'text-anchor': 'middle' }, clip(grain(view).replace(/\b[a-z_]\w*\./gi, ''), Math.floor(room / 8))),
        svg('text', { class: 'halo', x, y: y + r + 29, 'text-anchor': 'middle' }, `${compact(view.cells)} cells${view.filter && ', sliced'}`)];
    }));
}

export function views({ stars }) {
  if (stars.length === 0) return [card('Views', empty('No view is cached yet. The first aggregate query loads one.'))];
  return stars.map(star => card(star.fact,
    note('A line leads down from a view to one that it rolls up to. A larger disc takes more memory, and a fuller one saves more time.'),
    legend(Object.entries(states).map(([state, name]) => key(state, name))),
    lattice(star.views),
    table([
      ['Grouped by', view => [code(grain(view)), view.filter && small(`where ${view.filter}`), html('small', { title: view.measures }, clip(view.measures, 120))]],
      ['Cells', view => count(view.cells), true],
      ['Size', view => bytes(view.bytes), true],
      ['Hits', view => count(view.hits), true],
      ['Benefit', view => time(view.benefit_ms), true],
      ['Age', view => time(Math.max(0, view.age_ms)), true],
      ['State', view => key(view.state, states[view.state])],
    ], star.views)));
}
