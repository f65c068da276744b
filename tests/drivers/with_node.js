const { Client, Pool } = require('pg');
const Cursor = require('pg-cursor');
const input = require('node:readline').createInterface({ input: process.stdin });

const [database, ...ports] = process.argv.slice(2);
const lines = input[Symbol.asyncIterator]();
const bound = `SELECT city, sold_on, gift, count(*), sum(amount), avg(quantity), max(weight), max(sold_at)
FROM sales JOIN stores ON stores.id = store_id WHERE quantity > $1 AND channel <> $2 GROUP BY 1, 2, 3 ORDER BY 1, 2, 3`;
const plain = bound.replace('$1', '2').replace('$2', "'web'");

const print = value => console.log(JSON.stringify(value));
const show = ({ command, rowCount, fields, rows }) => print({ command, rowCount, fields, rows });
const step = (name, hits) => tell(`${hits} hits: ${name}`);

function tell(line) {
  console.log(`# ${line}`);
  return lines.next();
}

async function run(port) {
  const settings = { host: '127.0.0.1', port, database, user: 'by_scram', password: 'right' };
  const ssl = { rejectUnauthorized: false };
  for (const more of [{}, { ssl }, { ssl, enableChannelBinding: true }]) {
    const client = new Client({ ...settings, ...more });
    await client.connect();
    show(await client.query(plain));
    await client.end();
  }
  await step('connecting', 3);

  const pool = new Pool({ ...settings, ssl, max: 1, idleTimeoutMillis: 0 });
  let db = await pool.connect();
  show(await db.query('SELECT column_name, data_type FROM information_schema.columns WHERE table_name = $1 ORDER BY ordinal_position', ['sales']));
  await step('catalog', 0);

  for (let n = 0; n < 8; n++)
    show(await db.query({ name: 'by quantity', text: bound, values: [n, 'web'] }));
  show(await db.query('SELECT channel, sum(amount) FROM sales WHERE quantity = ANY($1) GROUP BY 1 ORDER BY 1', [[1, 2]]));
  show(await db.query({ text: 'SELECT quantity, count(*) FROM sales WHERE quantity > $1 GROUP BY 1 ORDER BY 1', values: [1], binary: true }));
  await step('prepared', 10);

  const cursor = db.query(new Cursor(bound, [1, 'web']));
  for (let rows; (rows = await cursor.read(7)).length > 0;)
    print(rows);
  await cursor.close();
  const abandoned = db.query(new Cursor(bound, [2, 'web']));
  print(await abandoned.read(3));
  await abandoned.close();
  print((await db.query({ text: bound, values: [3, 'web'], rows: 5 })).rows);
  await step('fetch size', 3);

  await db.query("SET TimeZone = 'Asia/Tokyo'");
  const asText = { text: plain, types: { getTypeParser: () => text => text } };
  show(await db.query(asText));
  await db.query('DISCARD ALL');
  db.release();
  db = await pool.connect();
  show(await db.query(asText));
  await step('reset', 2);

  const sleep = db.query('SELECT pg_sleep(600)').catch(error => error.code);
  await tell('sleeping');
  const canceller = new Client(settings);
  const closed = new Promise(resolve => canceller.connection.once('end', resolve));
  canceller.cancel(db, db._getActiveQuery());
  print(await sleep);
  await closed;
  show(await db.query(plain));
  await step('cancellation', 1);
  db.release();
  await pool.end();
}

(async () => {
  for (const port of ports) {
    await run(port);
    await tell('done');
  }
  input.close();
})();
