package localpg

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// With OWN_POSTGRES_IN set, the test binary plays a process that owns a server.
func TestMain(m *testing.M) {
	dir := os.Getenv("OWN_POSTGRES_IN")
	if dir == "" {
		os.Exit(m.Run())
	}
	s, err := Start(context.Background(), options(dir))
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println(s.URL("postgres"))
	_, _ = io.Copy(io.Discard, os.Stdin)
	_ = s.Stop()
}

func options(dir string) Options { return Options{Dir: dir, Settings: []string{"fsync=off"}} }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// awkwardDir is long, has spaces and quotes, and lies where other users cannot enter.
func awkwardDir(t *testing.T) (closed, dir string) {
	closed = t.TempDir()
	must(t, os.Chmod(closed, 0o700))
	dir = filepath.Join(closed, "it's a [café] "+strings.Repeat("x", 120), "postgres")
	t.Cleanup(func() { must(t, Remove(dir)) })
	return closed, dir
}

func start(t *testing.T, opts Options) *Server {
	t.Helper()
	s, err := Start(t.Context(), opts)
	must(t, err)
	t.Cleanup(func() { must(t, s.Stop()) })
	return s
}

func query(t *testing.T, url, sql string) string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer conn.Close(t.Context())
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	must(t, err)
	return string(results[len(results)-1].Rows[0][0])
}

// The steps share one server because initdb is slow.
func TestDataAndURLLastUntilTheDirIsDeleted(t *testing.T) {
	t.Parallel()
	closed, dir := awkwardDir(t)
	must(t, os.MkdirAll(filepath.Join(dir, "initdb-1", "data"), 0o755))
	s := start(t, options(dir))
	must(t, s.CreateDatabase(t.Context(), `my "app"`))
	must(t, s.CreateDatabase(t.Context(), `my "app"`))
	url := s.URL(`my "app"`)
	query(t, url, "create table kept as select lower('É') as v; select 1")
	wantKept := func(after string) {
		t.Helper()
		if got := query(t, url, "select v from kept"); got != "é" {
			t.Fatalf("after %s: got %q", after, got)
		}
	}

	for path, want := range map[string]os.FileMode{closed: 0o700, s.cluster.stateFile(): 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s does not have mode %o (%v)", path, want, err)
		}
	}
	if root := os.Geteuid() == 0; isElsewhere(s.Dir()) != root {
		t.Errorf("the data is in %s; root is %t", s.Dir(), root)
	}
	_, err := pgx.Connect(t.Context(), strings.Replace(url, s.cluster.Password, "wrong", 1))
	wantError(t, err, "password authentication failed")
	_, err = Start(t.Context(), options(dir))
	wantError(t, err, "in use by another process")

	must(t, s.Crash())
	must(t, s.Restart(t.Context()))
	wantKept("a crash")
	if !strings.Contains(s.logTail(), "automatic recovery") {
		t.Errorf("the crash was a clean shutdown:\n%s", s.logTail())
	}

	must(t, s.Stop())
	_, err = Start(t.Context(), Options{Dir: dir, Settings: []string{"no_such_setting=1"}})
	wantError(t, err, `unrecognized configuration parameter "no_such_setting"`)
	s = start(t, options(dir))
	wantKept("a new start")

	must(t, s.Stop())
	squatter, err := net.Listen("tcp", address(s.cluster.Port))
	must(t, err)
	defer squatter.Close()
	wantError(t, s.Restart(t.Context()), "port is taken")
	s = start(t, options(dir))
	url = s.URL(`my "app"`)
	wantKept("losing the port")

	must(t, s.Stop())
	defer os.RemoveAll(s.cluster.Elsewhere)
	must(t, os.RemoveAll(dir))
	s = start(t, options(dir))
	if got := query(t, s.URL("postgres"), "select count(*) from pg_database where datname like 'my%'"); got != "0" {
		t.Error("the data outlived its directory")
	}
}

func TestStartRecoversFromAKilledOwner(t *testing.T) {
	t.Parallel()
	_, dir := awkwardDir(t)
	self, err := os.Executable()
	must(t, err)
	owner := exec.CommandContext(t.Context(), self)
	owner.Env = []string{"OWN_POSTGRES_IN=" + dir}
	_, err = owner.StdinPipe()
	must(t, err)
	out, err := owner.StdoutPipe()
	must(t, err)
	must(t, owner.Start())
	url, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	url = strings.TrimSpace(url)
	data := query(t, url, "create table kept as select 1; show data_directory")
	pid, _ := readPIDFile(data)
	must(t, owner.Process.Kill())
	_ = owner.Wait()
	for deadline := time.Now().Add(30 * time.Second); runtime.GOOS == "linux" && isPostmaster(pid, data); {
		if time.Now().After(deadline) {
			t.Fatal("Postgres outlived its owner")
		}
		time.Sleep(pollInterval)
	}
	orphan := start(t, options(dir))
	query(t, url, "table kept")

	// Where there is no death signal, a killed owner frees the lock and Postgres runs on.
	orphan.cluster.unlock()
	s := start(t, options(dir))
	must(t, orphan.postmaster.Wait())
	query(t, url, "table kept")

	stale, err := os.ReadFile(pidFile(data))
	must(t, err)
	must(t, s.Crash())
	bystander := exec.CommandContext(t.Context(), "sleep", "60")
	must(t, bystander.Start())
	_, rest, _ := strings.Cut(string(stale), "\n")
	must(t, os.WriteFile(pidFile(data), fmt.Appendf(nil, "%d\n%s", bystander.Process.Pid, rest), 0o600))
	start(t, options(dir))
	query(t, url, "table kept")
	must(t, bystander.Process.Signal(syscall.SIGTERM))
	wantError(t, bystander.Wait(), "terminated")
}

func TestRecordedPathMustBeOurs(t *testing.T) {
	t.Parallel()
	dir, other := t.TempDir(), t.TempDir()
	must(t, (&cluster{dir: dir, Password: "x", Elsewhere: other}).save())
	wantError(t, Remove(dir), "not a directory of ours", "start afresh")
	if !exists(other) {
		t.Error("another directory was removed")
	}
}
