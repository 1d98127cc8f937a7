package pgtest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/syncd/syncd/internal/localpg/child"
)

// janitor removes a directory once its input closes, which happens however the
// test binary ends. It tries twice because a dying Postgres may still write.
const janitor = `trap '' INT HUP TERM; read _; rm -rf "$1" || { sleep 2; rm -rf "$1"; }`

// makeScratch makes the directory for the files of this binary's servers.
func makeScratch() (string, error) {
	parent := os.TempDir()
	if os.Geteuid() == 0 {
		parent = "/tmp" // Root's TMPDIR may be closed to the user that servers run as.
	}
	dir, err := os.MkdirTemp(parent, "pgtest-")
	if err != nil {
		return "", err
	}
	cmd := exec.Command("/bin/sh", "-c", janitor, "janitor", dir)
	input, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", errors.Join(err, os.Remove(dir))
	}
	atExit(func() error { return errors.Join(input.Close(), cmd.Wait()) })
	return dir, os.Chmod(dir, 0o711)
}

// serverDir is like t.TempDir, but the user that servers run as can enter it.
func serverDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp(need(t, shared.scratch), "")
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	check(t, os.Chmod(dir, 0o711))
	return dir
}

// serverFile writes a file that only the user that servers run as can read.
func serverFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.WriteFile(path, content, 0o600))
	check(t, child.Give(path))
	return path
}
