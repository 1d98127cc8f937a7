package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// clearLeftovers stops a postmaster whose owner was killed, and removes a stale
// pid file, which Postgres would obey if its pid had been reused. The caller
// holds the lock, so no postmaster of this data has a living owner.
func clearLeftovers(ctx context.Context, data string) error {
	if pid, _ := readPIDFile(data); isPostmaster(pid, data) {
		if err := stopOrphan(ctx, pid, data); err != nil {
			return fmt.Errorf("stop the Postgres that an earlier run left (pid %d): %w", pid, err)
		}
	}
	// Should a process still use the data, Postgres sees its shared memory and refuses to start.
	if err := os.Remove(pidFile(data)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func stopOrphan(ctx context.Context, pid int, data string) error {
	p, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	defer p.Release() //nolint:errcheck // It only frees a handle.
	if err := p.Signal(syscall.SIGQUIT); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, stopTimeout)
	defer cancel()
	for isPostmaster(pid, data) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
	return nil
}

// isPostmaster reports whether pid has the command line that launch gives the
// postmaster of this data. A process that is gone has none.
func isPostmaster(pid int, data string) bool {
	if pid <= 0 {
		return false
	}
	var line []byte
	if runtime.GOOS == "linux" {
		line, _ = os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
	} else {
		line, _ = exec.Command("/bin/ps", "-ww", "-o", "command=", "-p", strconv.Itoa(pid)).Output()
	}
	return strings.Contains(strings.ReplaceAll(string(line), "\x00", " "), "/postgres -D "+data+" -c ")
}

// readPIDFile reads the two lines that pg_ctl does. The pid is 0 when there is none.
func readPIDFile(data string) (pid int, ready bool) {
	const statusLine = 7
	text, _ := os.ReadFile(pidFile(data))
	lines := strings.Split(string(text), "\n")
	pid, _ = strconv.Atoi(lines[0])
	return pid, len(lines) > statusLine && strings.TrimSpace(lines[statusLine]) == "ready"
}

func pidFile(data string) string { return filepath.Join(data, "postmaster.pid") }
