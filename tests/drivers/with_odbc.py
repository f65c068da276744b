import pyodbc

from common import DATABASE, PLAIN, QUERY, cancel, main, step

BOUND = QUERY.format("?", "?")
pyodbc.pooling = False


def connect(port, options="", autocommit=True):
    return pyodbc.connect(f"Driver=PostgreSQL Unicode;Server=127.0.0.1;Port={port};Database={DATABASE};Uid=by_scram;Pwd=right;CommLog=0;{options}", autocommit=autocommit)


def run(port):
    for mode in ["disable", "require"]:
        db = connect(port, f"SSLmode={mode}")
        print(db.getinfo(pyodbc.SQL_DBMS_VER), db.execute(PLAIN).fetchall())
        db.close()
    step("connecting", 2)

    db = connect(port, "SSLmode=require")
    cursor = db.cursor()
    print(cursor.tables(schema="public").fetchall(), cursor.columns("sales").fetchall())
    print(cursor.primaryKeys("stores").fetchall(), cursor.foreignKeys(foreignTable="sales").fetchall())
    print(cursor.execute(PLAIN).description)
    step("catalog", 1)

    for n in range(8):
        print(cursor.execute(BOUND, n, "web").fetchall())
    step("prepared", 8)

    # In a transaction the driver puts a savepoint around each statement.
    db.autocommit = False
    for n in range(2):
        print(cursor.execute(PLAIN).fetchall(), cursor.execute(BOUND, n, "shop").fetchall())
        try:
            cursor.execute("SELECT 1 / 0")
        except pyodbc.Error as error:
            print(error.args[0])
    db.commit()
    db.autocommit = True
    step("transaction", 4)

    # As Tableau reads: BEGIN, DECLARE and the first FETCH are one message.
    for autocommit in [True, False]:
        paged = connect(port, "UseDeclareFetch=1;Fetch=7", autocommit)
        outer = paged.execute(PLAIN)
        print(outer.fetchmany(10), paged.execute(BOUND, 1, "web").fetchall(), outer.fetchall())
        abandoned = paged.execute(PLAIN)
        print(abandoned.fetchone())
        abandoned.close()
        paged.commit()
        paged.close()
    step("fetch size", 6)

    cursor.execute("SET TimeZone = 'Asia/Tokyo'")
    print(cursor.execute(PLAIN).fetchall())
    cursor.execute("DISCARD ALL")
    print(cursor.execute(BOUND, 1, "web").fetchall())
    step("reset", 2)

    print(cancel(cursor.execute, cursor.cancel).args[0], cursor.execute(PLAIN).fetchall())
    step("cancellation", 1)

    cursor.execute('CREATE LOCAL TEMPORARY TABLE "#Tableau_1_Connect" ("COL" INTEGER) ON COMMIT PRESERVE ROWS')
    cursor.execute('INSERT INTO "#Tableau_1_Connect" VALUES (?)', 1)
    print(cursor.execute(PLAIN).fetchall())
    cursor.execute('DROP TABLE "#Tableau_1_Connect"')
    cursor.execute('SELECT * INTO TEMPORARY TABLE "#Tableau_2_Connect" FROM (SELECT 1 AS "COL") AS "CHECKTEMP" LIMIT 1')
    print(cursor.execute(PLAIN).fetchall())
    step("Tableau's temporary tables", 2)
    db.close()


main(run)
