// Strings only ever become text nodes, so nothing that a user wrote is read as markup.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(2).filter(child => child != null && child !== false));
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const card = (title, ...children) => html('section', { class: 'card' }, html('h2', {}, title), ...children);
export const note = text => html('p', { class: 'note' }, text);
export const empty = text => html('p', { class: 'empty' }, text);
export const key = (kind, label) => html('span', { class: `key ${kind}` }, label);
export const legend = keys => html('div', { class: 'legend' }, keys);
export const code = text => html('code', { title: text }, text);
export const small = text => html('small', {}, text);

/** The room inside a card. Drawings are made at this size, so their text is never scaled. */
export const cardWidth = () => document.querySelector('main').clientWidth - 66;

/** Each column is [heading, cell of a row, whether it is a number]. */
export function table(columns, rows) {
  const align = isNumber => (isNumber ? { class: 'number' } : {});
  return html('div', { class: 'scroll' }, html('table', {},
    html('thead', {}, html('tr', {}, columns.map(([heading, , isNumber]) => html('th', align(isNumber), heading)))),
    html('tbody', {}, rows.map(row => html('tr', {}, columns.map(([, cell, isNumber]) => html('td', align(isNumber), cell(row))))))));
}
