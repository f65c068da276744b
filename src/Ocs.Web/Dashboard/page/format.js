const round = number => Number(number.toPrecision(number < 10 ? 2 : 3)).toLocaleString('en');

export const count = number => number.toLocaleString('en');
export const counted = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
export const compact = number => number.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });
export const percent = share => `${Math.floor(share * 1000) / 10}%`;
export const clip = (text, length) => (text.length > length ? `${text.slice(0, Math.max(1, length - 1))}…` : text);
export const clock = seconds => new Date(seconds * 1000).toLocaleTimeString('en-GB');

export function bytes(number) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, number)) / 10));
  return `${round(number / 1024 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function time(ms) {
  const [size, unit] = [[7.2e6, 3.6e6, 'h'], [1.2e5, 6e4, 'min'], [1000, 1000, 's']].find(([least]) => ms >= least)?.slice(1) ?? [1, 'ms'];
  return `${round(ms / size)} ${unit}`;
}

export const sources = { result: 'Stored result', view: 'Own view', peer: 'Peer', load: 'After a load', relay: 'Relayed' };
