import sys
import threading

DATABASE, PORTS = sys.argv[1], sys.argv[2:]
QUERY = """SELECT city, sold_on, gift, count(*), sum(amount), avg(quantity), max(weight), max(sold_at)
FROM sales JOIN stores ON stores.id = store_id WHERE quantity > {} AND channel <> {} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3"""
PLAIN = QUERY.format(2, "'web'")


def tell(line):
    print("#", line, flush=True)
    sys.stdin.readline()


def step(name, hits):
    tell(f"{hits} hits: {name}")


def cancel(sleep, interrupt):
    """Calls interrupt while sleep runs, and returns the error that ends it."""
    canceller = threading.Thread(target=lambda: (tell("sleeping"), interrupt()))
    canceller.start()
    try:
        sleep("SELECT pg_sleep(600)")
    except Exception as error:
        return error
    finally:
        canceller.join()


def main(run):
    for port in PORTS:
        run(port)
        tell("done")
