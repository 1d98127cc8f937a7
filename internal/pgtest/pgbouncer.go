package pgtest

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/syncd/syncd/internal/localpg/child"
)

const pgbouncerConfig = `[databases]
* = host=%s port=%d

[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = scram-sha-256
auth_file = %s
pool_mode = transaction
default_pool_size = 4
`

// PgBouncer puts a PgBouncer in transaction mode, with four server connections,
// in front of url, and returns its URL. Without the program it skips the test,
// or fails it when CI is set.
func PgBouncer(t testing.TB, url string) string {
	t.Helper()
	program := findPgBouncer(t)
	target, err := pgconn.ParseConfig(url)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	addr := listener.Addr().(*net.TCPAddr)

	dir := serverDir(t)
	quote := func(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }
	users := serverFile(t, dir, "users.txt", fmt.Appendln(nil, quote(target.User), quote(target.Password)))
	config := serverFile(t, dir, "pgbouncer.ini", fmt.Appendf(nil, pgbouncerConfig, target.Host, target.Port, addr.Port, users))

	var log bytes.Buffer
	cmd := exec.Command(program, config)
	cmd.Stderr = &log
	check(t, listener.Close())
	process, err := child.Start(cmd)
	check(t, err)
	t.Cleanup(func() {
		_ = process.Kill()
		_ = process.Wait()
	})
	Eventually(t, "PgBouncer to listen", func() bool {
		select {
		case <-process.Done():
			t.Fatalf("pgtest: PgBouncer ended:\n%s", &log)
		default:
		}
		conn, err := net.Dial("tcp", addr.String())
		return err == nil && conn.Close() == nil
	})

	u := parse(t, url)
	u.Host, u.RawQuery = addr.String(), "sslmode=disable"
	return u.String()
}

func findPgBouncer(t testing.TB) string {
	t.Helper()
	// Debian puts it outside an ordinary user's PATH.
	for _, name := range []string{"pgbouncer", "/usr/sbin/pgbouncer"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	const missing = "PgBouncer is not installed: run `apt-get install pgbouncer` or `brew install pgbouncer`"
	if os.Getenv("CI") != "" {
		t.Fatal(missing)
	}
	t.Skip(missing)
	return ""
}
