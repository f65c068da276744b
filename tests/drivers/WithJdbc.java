import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.sql.*;
import java.util.concurrent.FutureTask;
import javax.sql.PooledConnection;
import org.postgresql.PGResultSetMetaData;
import org.postgresql.ds.PGConnectionPoolDataSource;

class WithJdbc {
    static final BufferedReader INPUT = new BufferedReader(new InputStreamReader(System.in));
    static final String BOUND = "SELECT city, sold_on, gift, count(*), sum(amount), avg(quantity), max(weight), max(sold_at) "
        + "FROM sales JOIN stores ON stores.id = store_id WHERE quantity > ? AND channel <> ? GROUP BY 1, 2, 3 ORDER BY 1, 2, 3";
    static final String PLAIN = BOUND.replaceFirst("\\?", "2").replaceFirst("\\?", "'web'");

    public static void main(String[] arguments) throws Exception {
        for (int i = 1; i < arguments.length; i++) {
            run("jdbc:postgresql://127.0.0.1:" + arguments[i] + "/" + arguments[0] + "?user=by_scram&password=right");
            tell("done");
        }
    }

    static void run(String url) throws Exception {
        for (String options : new String[] { "&sslmode=disable", "&preferQueryMode=simple" }) {
            try (Connection db = DriverManager.getConnection(url + options)) {
                query(db, PLAIN);
            }
        }
        step("connecting", 2);

        var source = new PGConnectionPoolDataSource();
        source.setUrl(url);
        PooledConnection pooled = source.getPooledConnection();
        try (Connection db = pooled.getConnection()) {
            DatabaseMetaData catalog = db.getMetaData();
            print(catalog.getTables(null, "public", "%", null));
            print(catalog.getColumns(null, "public", "sales", "%"));
            print(catalog.getImportedKeys(null, "public", "sales"));
            ResultSetMetaData columns = db.prepareStatement(BOUND).getMetaData();
            for (int i = 1; i <= columns.getColumnCount(); i++)
                System.out.println(columns.getTableName(i) + " " + columns.getColumnTypeName(i) + " " + columns.getPrecision(i) + " " + columns.isNullable(i));
            step("catalog", 0);

            prepare(db);
            fetch(db);

            db.setAutoCommit(false);
            execute(db, "SET LOCAL TimeZone = 'Asia/Tokyo'");
            query(db, PLAIN);
        }
        try (Connection db = pooled.getConnection()) {
            print(bind(db, 1).executeQuery());
            execute(db, "DISCARD ALL");
            print(bind(db, 1).executeQuery());
            System.out.println(db.isValid(0));
            step("reset", 3);

            cancel(db);
            beMetabase(db);
            beTableau(db);
        }
        pooled.close();
    }

    static void prepare(Connection db) throws Exception {
        int format = 0;
        for (int n = 0; n < 8; n++) {
            try (PreparedStatement statement = bind(db, n)) {
                ResultSet rows = statement.executeQuery();
                format = ((PGResultSetMetaData) rows.getMetaData()).getFormat(5);
                print(rows);
            }
        }
        if (format != 1)
            throw new AssertionError("The results never became binary.");
        step("prepared", 8);
    }

    static void fetch(Connection db) throws Exception {
        db.setAutoCommit(false);
        db.setReadOnly(true);
        try (PreparedStatement outer = bind(db, 1); PreparedStatement inner = bind(db, 2)) {
            outer.setFetchSize(7);
            inner.setFetchSize(3);
            ResultSet rows = outer.executeQuery();
            rows.next();
            print(inner.executeQuery());
            print(rows);
        }
        db.commit();
        db.setReadOnly(false);
        db.setAutoCommit(true);
        step("fetch size", 2);
    }

    static void cancel(Connection db) throws Exception {
        Statement sleeper = db.createStatement();
        var canceller = new FutureTask<Void>(() -> {
            tell("sleeping");
            sleeper.cancel();
            return null;
        });
        new Thread(canceller).start();
        try {
            sleeper.execute("SELECT pg_sleep(600)");
        } catch (SQLException error) {
            System.out.println(error.getSQLState());
        }
        canceller.get();
        query(db, PLAIN);
        step("cancellation", 1);
    }

    /** What Metabase does each time that it takes a connection from its pool. */
    static void beMetabase(Connection db) throws Exception {
        for (String zone : new String[] { "America/New_York", "Europe/Paris" }) {
            db.setTransactionIsolation(Connection.TRANSACTION_READ_UNCOMMITTED);
            execute(db, "SET SESSION TIMEZONE TO '" + zone + "'");
            execute(db, "SET ROLE NONE");
            db.setReadOnly(true);
            try (PreparedStatement statement = db.prepareStatement("-- Metabase:: userID: 1 queryType: MBQL queryHash: " + zone.hashCode() + "\n" + BOUND)) {
                System.out.println(statement.getParameterMetaData().getParameterTypeName(2));
                statement.setInt(1, 3);
                statement.setString(2, "shop");
                statement.setMaxRows(10);
                print(statement.executeQuery());
            }
            // A download.
            db.setAutoCommit(false);
            try (Statement statement = db.createStatement()) {
                statement.setFetchSize(20);
                print(statement.executeQuery(PLAIN));
            }
            db.rollback();
            db.setAutoCommit(true);
            db.setReadOnly(false);
        }
        step("Metabase's settings", 4);
    }

    static void beTableau(Connection db) throws Exception {
        execute(db, "CREATE LOCAL TEMPORARY TABLE \"#Tableau_1_Connect\" (\"COL\" INTEGER) ON COMMIT PRESERVE ROWS");
        execute(db, "INSERT INTO \"#Tableau_1_Connect\" VALUES (1)");
        query(db, PLAIN);
        execute(db, "DROP TABLE \"#Tableau_1_Connect\"");
        execute(db, "SELECT * INTO TEMPORARY TABLE \"#Tableau_2_Connect\" FROM (SELECT 1 AS \"COL\") AS \"CHECKTEMP\" LIMIT 1");
        query(db, PLAIN);
        step("Tableau's temporary tables", 2);
    }

    static PreparedStatement bind(Connection db, int quantity) throws SQLException {
        PreparedStatement statement = db.prepareStatement(BOUND);
        statement.setInt(1, quantity);
        statement.setString(2, "web");
        return statement;
    }

    static void execute(Connection db, String sql) throws SQLException {
        try (Statement statement = db.createStatement()) {
            statement.execute(sql);
        }
    }

    static void query(Connection db, String sql) throws SQLException {
        try (Statement statement = db.createStatement()) {
            print(statement.executeQuery(sql));
        }
    }

    static void print(ResultSet rows) throws SQLException {
        var text = new StringBuilder();
        while (rows.next()) {
            for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++)
                text.append(rows.getString(i)).append('|');
        }
        System.out.println(text);
    }

    static void step(String name, int hits) throws IOException {
        tell(hits + " hits: " + name);
    }

    static void tell(String line) throws IOException {
        System.out.println("# " + line);
        INPUT.readLine();
    }
}
