import psycopg
from psycopg.types.enum import EnumInfo

from common import DATABASE, PLAIN, QUERY, cancel, main, step

BOUND = QUERY.format("%s", "%s")


def run(port):
    url = f"postgresql://by_scram:right@127.0.0.1:{port}/{DATABASE}"
    for mode in ["disable", "prefer"]:
        with psycopg.connect(url, sslmode=mode) as db:
            print(db.pgconn.ssl_in_use, db.info.server_version, db.execute(PLAIN).fetchall())
    step("connecting", 2)

    db = psycopg.connect(url)
    print(EnumInfo.fetch(db, "tier").labels)
    print(db.execute("SELECT column_name, data_type FROM information_schema.columns WHERE table_name = %s ORDER BY ordinal_position", ["sales"]).fetchall())
    print([(c.name, c.type_code, c.precision, c.scale, c.display_size) for c in db.execute(PLAIN).description])
    step("catalog", 1)

    for n in range(8):
        print(db.execute(BOUND, [n, "web"]).fetchall())
    print(db.execute(BOUND, [3, "shop"], binary=True).fetchall())
    print(db.execute("SELECT channel, sum(amount) FROM sales WHERE quantity = ANY(%s) GROUP BY 1 ORDER BY 1", [[1, 2]]).fetchall())
    step("prepared", 10)
    print(db.execute("SELECT name FROM pg_prepared_statements").fetchall())

    with db.pipeline():
        cursors = [db.execute(BOUND, [1, "web"]), db.execute("SELECT 1"), db.execute(BOUND, [2, "web"])]
    print([cursor.fetchall() for cursor in cursors])
    step("pipeline", 2)

    print(list(db.cursor().stream(BOUND, [4, "web"])))
    step("row by row", 1)

    with db.cursor("paged") as paged, db.cursor("held", withhold=True, binary=True) as held:
        paged.itersize = 7
        print(list(paged.execute(BOUND, [1, "web"])))
        print(held.execute(PLAIN).fetchmany(3))
        held.scroll(2)
        paged.close()
        db.commit()
        print(held.fetchall())
    step("named cursors", 2)

    # A pool rolls back, whereupon psycopg deallocates its statements.
    db.execute("SELECT 1")
    db.rollback()
    db.autocommit = True
    db.execute("SET TimeZone = 'Asia/Tokyo'")
    print(db.execute(PLAIN).fetchall())
    db.execute("DISCARD ALL")
    print(db.execute(BOUND, [1, "web"], prepare=True).fetchall())
    step("reset", 2)

    print(cancel(db.execute, db.cancel).sqlstate, db.execute(PLAIN).fetchall())
    step("cancellation", 1)
    db.close()


main(run)
