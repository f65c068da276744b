import { cardWidth, svg } from './dom.js';
import { clip, clock, compact, time } from './format.js';

const [height, left, top, bottom] = [200, 52, 8, 22];
const period = 5;

/** Round steps that span a range. */
function ticks(least, most) {
  const rough = (most - least || 1) / 4;
  const step = [1, 2, 5, 10].map(factor => factor * 10 ** Math.floor(Math.log10(rough))).find(size => size >= rough);
  const first = Math.floor(least / step);
  return Array.from({ length: Math.max(1, Math.ceil(most / step) - first) + 1 }, (_, i) => (first + i) * step);
}

/** Evenly spaced rules, and the function that places a value among them. */
function frame(title, values, label) {
  const width = cardWidth();
  const y = value => top + (height - top - bottom) * (1 - (value - values[0]) / (values.at(-1) - values[0]));
  const chart = svg('svg', { width, height, role: 'img', 'aria-label': title }, values.map(value => [
    svg('line', { class: 'rule', x1: left, x2: width, y1: y(value), y2: y(value) }),
    svg('text', { x: left - 8, y: y(value) + 4, 'text-anchor': 'end' }, label(value)),
  ]));
  return { chart, y, room: width - left };
}

/** From the first period to now, and at least a minute. */
function timeAxis({ chart, room }, timeline, now) {
  const end = Math.max(now - (now % period), timeline.at(-1).start) + period;
  const start = Math.min(timeline[0].start, end - 60);
  const x = seconds => left + (room * (seconds - start)) / (end - start);
  chart.append(...[[start, 'start'], [(start + end) / 2, 'middle'], [end, 'end']].map(([at, anchor]) => svg('text', { x: x(at), y: height - 4, 'text-anchor': anchor }, clock(at))));
  return x;
}

export function sourcesChart(timeline, now, names) {
  const rate = queries => Object.values(queries).reduce((sum, number) => sum + number, 0) / period;
  const plot = frame('Queries a second, by source', ticks(0, Math.max(...timeline.map(slot => rate(slot.queries)))), compact);
  const x = timeAxis(plot, timeline, now);
  for (const { start, queries } of timeline) {
    let below = 0;
    for (const [source, number] of Object.entries(queries).filter(([, number]) => number > 0)) {
      const [y0, y1] = [plot.y(below), plot.y((below += number / period))];
      plot.chart.append(svg('rect', { class: `mark ${source}`, x: x(start), width: (x(start + period) - x(start)) * 0.85, y: y1, height: y0 - y1 },
        svg('title', {}, `${clock(start)}  ${names[source]}: ${number}`)));
    }
  }
  return plot.chart;
}

export function latencyChart(timeline, now) {
  const least = Math.floor(Math.log10(Math.min(...timeline.map(slot => slot.median_ms))));
  const most = Math.ceil(Math.log10(Math.max(...timeline.map(slot => slot.p95_ms))));
  const plot = frame('Latency', Array.from({ length: Math.max(1, most - least) + 1 }, (_, i) => least + i), power => time(10 ** power));
  const x = timeAxis(plot, timeline, now);
  for (const kind of ['p95', 'median']) {
    // The line breaks where no query came.
    const points = timeline.map((slot, i) => ({
      ms: slot[`${kind}_ms`], cx: x(slot.start + period / 2), cy: plot.y(Math.log10(slot[`${kind}_ms`])), joins: slot.start - timeline[i - 1]?.start === period,
    }));
    plot.chart.append(
      svg('path', { class: `trace ${kind}`, d: points.map(({ cx, cy, joins }) => `${joins ? 'L' : 'M'}${cx} ${cy}`).join('') }),
      ...points.map(({ cx, cy, ms }) => svg('circle', { class: `mark ${kind}`, cx, cy, r: 2.5 }, svg('title', {}, time(ms)))));
  }
  return plot.chart;
}

/** Each bar is [label, value]. */
export function barChart(title, bars) {
  const values = bars.map(([, value]) => value);
  const { chart, y, room } = frame(title, ticks(Math.min(0, ...values), Math.max(0, ...values)), compact);
  const slot = room / bars.length;
  const [every, width] = [Math.ceil(64 / slot), Math.min(80, slot * 0.8)];
  bars.forEach(([label, value], i) => {
    const middle = left + slot * (i + 0.5);
    chart.append(svg('rect', { class: 'mark view', x: middle - width / 2, width, y: y(Math.max(0, value)), height: Math.abs(y(value) - y(0)) },
      svg('title', {}, `${label}: ${value.toLocaleString('en')}`)));
    if (i % every === 0 && slot * (bars.length - i - 0.5) >= 24)
      chart.append(svg('text', { x: middle, y: height - 4, 'text-anchor': 'middle' }, clip(label, Math.floor((slot * every) / 7))));
  });
  return chart;
}
