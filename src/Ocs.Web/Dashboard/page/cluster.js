import { request } from './api.js';
import { card, cardWidth, html, key, note, svg, table } from './dom.js';
import { bytes, clip, count, counted, time } from './format.js';

const modes = ['auto', 'centralized', 'semi-centralized', 'autonomous'];
const change = { isPending: false, error: '' };

async function switchTo(mode, refresh) {
  Object.assign(change, { isPending: true, error: '' });
  refresh();
  await request('v1/mode', { mode }).catch(error => (change.error = error.message));
  change.isPending = false;
  refresh();
}

/** The nodes stand on an ellipse. One line stands for both directions of a link, and is as thick as its traffic. */
function topology({ nodes, links, coordinator }, self) {
  const [width, height] = [Math.min(720, cardWidth()), nodes.length < 3 ? 130 : 330];
  const places = new Map(nodes.map((node, i) => {
    const angle = (2 * Math.PI * i) / nodes.length + (nodes.length === 2 ? Math.PI : -Math.PI / 2);
    return [node.name, nodes.length === 1 ? [width / 2, 45] : [width / 2 + (width / 2 - 50) * Math.cos(angle), nodes.length === 2 ? 45 : 155 + 110 * Math.sin(angle) + (nodes.length === 3 ? 30 : 0)]];
  }));
  const pairs = [...Map.groupBy(links.filter(link => places.has(link.to)), link => JSON.stringify([link.from, link.to].sort())).values()];
  const fetches = pair => pair.reduce((sum, link) => sum + link.fetches, 0);
  const busiest = Math.max(1, ...pairs.map(fetches));
  return svg('svg', { width, height, role: 'img', 'aria-label': 'Topology' },
    pairs.map(pair => {
      const [[x1, y1], [x2, y2]] = [places.get(pair[0].from), places.get(pair[0].to)];
      const label = (text, dy) => nodes.length <= 5 && svg('text', { class: 'halo', x: (x1 + x2) / 2, y: (y1 + y2) / 2 + dy, 'text-anchor': 'middle' }, text);
      return [svg('line', { class: fetches(pair) ? 'edge busy' : 'edge', x1, y1, x2, y2, 'stroke-width': 1 + (4 * fetches(pair)) / busiest }),
        label(time(pair[0].round_trip_ms), -8), label(counted(fetches(pair), 'query', 'queries'), 16)];
    }),
    nodes.map(({ name, is_up, views }) => {
      const [cx, cy] = places.get(name);
      const roles = [name === coordinator && 'coordinator', name === self && 'this node', !is_up && 'no answer'].filter(Boolean).join(', ');
      const captionY = nodes.length > 2 && cy < 100 ? cy - 48 : cy + 44;
      return [svg('circle', { class: `disc ${!is_up ? 'down' : name === coordinator ? 'result' : 'view'}`, cx, cy, r: 26 }, svg('title', {}, name)),
        svg('text', { class: 'name', x: cx, y: cy + 4, 'text-anchor': 'middle' }, is_up ? count(views) : '?'),
        svg('text', { class: 'name halo', x: cx, y: captionY, 'text-anchor': 'middle' }, clip(name, 18)),
        svg('text', { class: 'halo', x: cx, y: captionY + 14, 'text-anchor': 'middle' }, roles)];
    }));
}

export function cluster({ cluster: state, name }, refresh) {
  const button = mode => Object.assign(html('button', { 'aria-pressed': mode === state.chosen, click: () => switchTo(mode, refresh) }, mode), { disabled: change.isPending });
  return [
    card('Control mode',
      note(state.coordinator ? `The mode is ${state.mode}, ${state.reason}.`
        : state.nodes.length === 1 ? 'The mode matters once this node has peers.' : 'There is no coordinator now, so each node works by itself.'),
      html('div', { class: 'controls' }, modes.map(button)),
      change.error && html('p', { class: 'error', role: 'alert' }, change.error)),
    card('Topology',
      note(state.nodes.length > 1 ? 'A node shows its count of views, and a link its round trip and the queries sent along it.' : 'This node works alone. --cluster-port and --join make a cluster.'),
      topology(state, name)),
    card('Nodes', table([
      ['Name', node => node.name],
      ['Status', node => (node.is_up ? key('result', 'Up') : key('down', 'No answer'))],
      ['Sessions', node => count(node.sessions), true],
      ['Views', node => count(node.views), true],
      ['In views', node => bytes(node.view_bytes), true],
      ['Budget', node => bytes(node.memory_bytes), true],
    ], state.nodes)),
    state.links.length > 0 && card('Links', table([
      ['From', link => link.from],
      ['To', link => link.to],
      ['Round trip', link => time(link.round_trip_ms), true],
      ['Bandwidth', link => `${bytes(link.bytes_per_second)}/s`, true],
      ['Queries', link => count(link.fetches), true],
      ['Received', link => bytes(link.bytes), true],
    ], state.links)),
  ];
}
