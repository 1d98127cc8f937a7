package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/syncd/syncd/internal/localpg/child"
)

// Unlike /var/tmp, /var/lib is never swept, and only root can make a name in it.
const (
	elsewhereParent = "/var/lib"
	elsewherePrefix = "syncd-postgres-"
)

func isElsewhere(path string) bool {
	name := filepath.Base(path)
	return path == filepath.Join(elsewhereParent, name) && strings.HasPrefix(name, elsewherePrefix)
}

// place finds the data a home that Postgres's user can reach, and records it.
// Root's directories are often closed to others, and are not ours to open.
func (c *cluster) place(ctx context.Context, bin string, log *slog.Logger) error {
	if os.Geteuid() != 0 || c.Elsewhere != "" || reachable(ctx, bin, c.dir) {
		return c.save()
	}
	home, err := os.MkdirTemp(elsewhereParent, elsewherePrefix)
	if err != nil {
		return fmt.Errorf("%s is closed to Postgres's user, and %w: run from a directory that others can enter", c.dir, err)
	}
	old := c.data()
	c.Elsewhere = home
	err = errors.Join(os.Chmod(home, 0o711), c.lock(home))
	if err == nil && exists(old) {
		err = os.Rename(old, c.data())
	}
	if err != nil {
		_ = os.RemoveAll(home)
		return fmt.Errorf("%s is closed to Postgres's user, and %w: move it to where others can enter", c.dir, err)
	}
	log.Info("Postgres's user cannot reach the directory, so its data is kept elsewhere", "dir", c.dir, "data", home)
	return c.save()
}

// reachable lets the kernel judge, since modes alone do not show ACLs.
func reachable(ctx context.Context, bin, dir string) bool {
	cmd := exec.CommandContext(ctx, filepath.Join(bin, "postgres"), "--version")
	cmd.Dir = dir
	_, err := child.Output(cmd)
	return !errors.Is(err, fs.ErrPermission)
}

// initdb makes the data under another name first, so that data which exists is whole.
func (c *cluster) initdb(ctx context.Context, bin string, durable bool) error {
	const prefix = "initdb-"
	entries, _ := os.ReadDir(c.home())
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			_ = os.RemoveAll(filepath.Join(c.home(), entry.Name()))
		}
	}
	staging, err := os.MkdirTemp(c.home(), prefix)
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	data, password := filepath.Join(staging, "data"), filepath.Join(staging, "password")
	if err := os.WriteFile(password, []byte(c.Password), 0o600); err != nil {
		return err
	}
	if err := child.Give(password, staging); err != nil {
		return err
	}

	// In the plain C locale, lower() and ILIKE would know only ASCII.
	ctype := "C.UTF-8"
	if runtime.GOOS == "darwin" {
		ctype = "en_US.UTF-8"
	}
	args := []string{
		"--pgdata", data, "--username", superuser, "--pwfile", password, "--auth", "scram-sha-256",
		"--encoding", "UTF8", "--locale", "C", "--lc-ctype", ctype,
	}
	if !durable {
		args = append(args, "--no-sync")
	}
	if out, err := child.Output(exec.CommandContext(ctx, filepath.Join(bin, "initdb"), args...)); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return fmt.Errorf("initdb: %w:\n%s", err, c.tail(out))
	}
	return os.Rename(data, c.data())
}
