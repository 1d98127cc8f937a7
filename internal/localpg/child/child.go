// Package child runs servers that refuse to run as root and must not outlive us.
package child

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
)

// Process is a running child.
type Process struct {
	*os.Process
	done chan struct{}
	err  error
}

// Start runs cmd without root's rights and in its own process group, so that a
// terminal's Ctrl-C reaches only us. On Linux it gets SIGQUIT when we die.
func Start(cmd *exec.Cmd) (*Process, error) {
	attr, err := attributes()
	if err != nil {
		return nil, err
	}
	cmd.SysProcAttr = attr
	if cmd.Dir == "" {
		cmd.Dir = "/" // The child's user may not be able to enter our working directory.
	}
	// Variables such as PGDATA and LANG would change what the child does.
	cmd.Env = []string{"PATH=/usr/bin:/bin", "LC_ALL=C", "TZ=UTC"}
	if path := os.Getenv("LD_LIBRARY_PATH"); path != "" {
		cmd.Env = append(cmd.Env, "LD_LIBRARY_PATH="+path)
	}

	p := &Process{done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux sends the death signal when the thread that forked ends, not the
		// process, so that thread is kept for as long as the child lives.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			close(p.done)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	p.Process = cmd.Process
	return p, nil
}

// Done is closed when the process has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait waits for the process to end and says how it did.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Output runs cmd as Start does and returns all that it printed.
func Output(cmd *exec.Cmd) (string, error) {
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &out
	p, err := Start(cmd)
	if err != nil {
		return "", err
	}
	err = p.Wait()
	return out.String(), err
}
