import { request } from './api.js';
import './ask.js';
import { cluster } from './cluster.js';
import { overview } from './overview.js';
import { queries } from './queries.js';
import { views } from './views.js';

const pages = new Map(Object.entries({ overview, cluster, views, queries, ask: () => [] }));
const [live, fault] = ['live', 'fault'].map(id => document.getElementById(id));
let status;

function draw() {
  const page = pages.has(location.hash.slice(1)) ? location.hash.slice(1) : 'overview';
  for (const link of document.querySelectorAll('nav a')) link.ariaCurrent = link.hash === `#${page}` ? 'page' : null;
  document.getElementById('console').hidden = page !== 'ask';
  if (!status) return;
  document.title = `OCS ${status.name}`;
  document.getElementById('node').textContent = `${status.name} · ${status.database}`;

  // The reader keeps their place in each table, and among the buttons.
  const all = selector => [...live.querySelectorAll(selector)];
  const places = live.dataset.page === page ? all('.scroll').map(box => [box.scrollLeft, box.scrollTop]) : [];
  const focused = all('button').indexOf(document.activeElement);
  live.replaceChildren(...pages.get(page)(status, refresh).filter(Boolean));
  live.dataset.page = page;
  places.forEach((place, i) => all('.scroll')[i]?.scrollTo(...place));
  all('button')[focused]?.focus({ preventScroll: true });
}

async function refresh() {
  try {
    status = JSON.parse(await request('v1/status'));
    fault.hidden = true;
  } catch (error) {
    Object.assign(fault, { hidden: false, textContent: `The node does not answer, so these figures are not current. ${error.message}` });
  }

  // Drawing would take away a selection that is about to be copied.
  if (getSelection().isCollapsed || !live.contains(getSelection().anchorNode)) draw();
}

async function introduceDemo() {
  const demo = JSON.parse(await request('demo.json'));
  if (!demo) return;
  Object.assign(document.getElementById('notice'), { hidden: false, textContent: demo.text });
  for (const field of ['user', 'sql']) document.getElementById(field).value ||= demo[field];
}

// A node that does not answer is reported by refresh.
introduceDemo().catch(() => {});
addEventListener('hashchange', draw);
addEventListener('resize', draw);
draw();
for (;; await new Promise(resolve => setTimeout(resolve, 2000))) {
  if (!document.hidden) await refresh();
}
