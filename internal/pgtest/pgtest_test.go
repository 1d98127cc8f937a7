package pgtest_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/syncd/syncd/internal/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func run(ctx context.Context, url, sql string) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

func mustRun(t *testing.T, url, sql string) {
	t.Helper()
	if err := run(t.Context(), url, sql); err != nil {
		t.Fatal(err)
	}
}

func TestObjectsEndWithTheirTest(t *testing.T) {
	t.Parallel()
	var schema, role, database string
	t.Run("use", func(t *testing.T) {
		schema = pgtest.Schema(t)
		mustRun(t, pgtest.URL(t), "create schema "+schema+"; create table "+schema+".t ()")

		url := pgtest.Database(t)
		database = pgtest.Connect(t, url).Config().ConnConfig.Database
		var roleURL string
		role, roleURL = pgtest.Role(t, url)
		if err := run(t.Context(), roleURL, "create schema own"); err == nil {
			t.Error("a fresh role could create a schema")
		}
		mustRun(t, url, "create schema own authorization "+role)
		mustRun(t, roleURL, "create table own.t ()")
	})

	var left int
	err := pgtest.Connect(t, pgtest.URL(t)).QueryRow(t.Context(), `select
		(select count(*) from pg_namespace where nspname = $1) +
		(select count(*) from pg_roles where rolname = $2) +
		(select count(*) from pg_database where datname = $3)`, schema, role, database).Scan(&left)
	if err != nil || left != 0 {
		t.Errorf("%d objects are left, error %v", left, err)
	}
}

func TestTLSServerTakesOnlyTLS(t *testing.T) {
	t.Parallel()
	url, ca := pgtest.TLSServer(t)
	for _, url := range []string{url, strings.Replace(url, "127.0.0.1", "localhost", 1)} {
		mustRun(t, url+"?sslmode=verify-full&sslrootcert="+ca, "select")
	}
	for _, mode := range []string{"disable", "verify-full"} {
		if err := run(t.Context(), url+"?sslmode="+mode, "select"); err == nil {
			t.Errorf("connected with sslmode=%s and no CA", mode)
		}
	}
}

func TestPgBouncerSharesServerConnections(t *testing.T) {
	t.Parallel()
	url := pgtest.PgBouncer(t, pgtest.URL(t))
	backends := map[int]bool{}
	for range 8 {
		var pid int
		err := pgtest.Connect(t, url).QueryRow(t.Context(), "select pg_backend_pid()", pgx.QueryExecModeExec).Scan(&pid)
		if err != nil {
			t.Fatal(err)
		}
		backends[pid] = true
	}
	if len(backends) > 4 {
		t.Errorf("8 open clients used %d server connections", len(backends))
	}
}

func TestProxyFailsAndRecovers(t *testing.T) {
	t.Parallel()
	proxy := pgtest.NewProxy(t, pgtest.URL(t))
	for name, fail := range map[string]func(){"cut": proxy.Cut, "hang": proxy.Hang} {
		open, err := pgx.Connect(t.Context(), proxy.URL())
		if err != nil {
			t.Fatal(err)
		}
		fail()
		for which, use := range map[string]func(context.Context) error{
			"open": open.Ping,
			"new":  func(ctx context.Context) error { return run(ctx, proxy.URL(), "select") },
		} {
			wait := time.Minute
			if name == "hang" {
				wait = 100 * time.Millisecond
			}
			ctx, cancel := context.WithTimeout(t.Context(), wait)
			err := use(ctx)
			cancel()
			if err == nil || errors.Is(err, context.DeadlineExceeded) != (name == "hang") {
				t.Errorf("%s, %s connection: got %v", name, which, err)
			}
		}
		proxy.Restore()
		mustRun(t, proxy.URL(), "select")
	}
}
