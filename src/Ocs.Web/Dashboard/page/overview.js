import { latencyChart, sourcesChart } from './charts.js';
import { card, empty, html, key, legend, note, small } from './dom.js';
import { bytes, count, counted, percent, sources, time } from './format.js';

const figure = (label, value, detail) => html('div', { class: 'card' }, html('span', {}, label), html('strong', {}, value), small(detail));

export function overview({ stats, timeline, now, cost_saved, saved_ms }) {
  const bySource = source => timeline.reduce((sum, slot) => sum + slot.queries[source], 0);
  const total = Object.keys(sources).reduce((sum, source) => sum + bySource(source), 0);
  const hits = total - bySource('load') - bySource('relay');
  const idle = () => empty('No query has come in the last 15 minutes. Point a SQL client at this node, or try Ask.');
  return [
    html('div', { class: 'figures' },
      figure('Cost saved (DCSR)', percent(cost_saved), `About ${time(saved_ms)} of the warehouse's time`),
      figure('Hits', total ? percent(hits / total) : '–', `Of ${counted(total, 'query', 'queries')} in 15 minutes`),
      figure('Memory', bytes(stats.memory_bytes), `Of ${bytes(stats.memory_limit_bytes)}, with ${counted(stats.views, 'view')}`),
      figure('Sessions', count(stats.sessions), 'Connected to this node')),
    card('Answers by source', total
      ? [note('Queries a second.'), legend(Object.entries(sources).map(([source, name]) => key(source, `${name} ${count(bySource(source))}`))), sourcesChart(timeline, now, sources)]
      : idle()),
    card('Latency', total ? [legend([key('median', 'Median'), key('p95', '95th percentile')]), latencyChart(timeline, now)] : idle()),
  ];
}
