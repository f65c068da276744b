/** Returns the reply's text, and throws a problem's detail. A login that is given replaces the browser's own. */
export async function request(path, body, login) {
  const headers = { 'Content-Type': 'application/json' };
  if (login) headers.Authorization = `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(login)))}`;

  // fetch refuses an address with a login in it, which the page's own may have.
  const response = await fetch(new URL(path, location.origin + location.pathname), {
    method: body ? 'POST' : 'GET', headers, body: body && JSON.stringify(body), credentials: login ? 'omit' : 'same-origin',
  });
  const text = await response.text();
  if (response.ok) return text;
  const problem = response.headers.get('Content-Type')?.includes('problem+json') ? JSON.parse(text) : { detail: `HTTP ${response.status}` };
  throw new Error([problem.detail, problem.hint].filter(Boolean).join('. '));
}
