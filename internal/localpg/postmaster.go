package localpg

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/syncd/syncd/internal/localpg/child"
)

const (
	pollInterval = 10 * time.Millisecond
	stopTimeout  = time.Minute
)

var errPortTaken = errors.New("its port is taken")

// launch starts the postmaster and waits until it takes connections.
func (s *Server) launch(ctx context.Context) error {
	c := s.cluster
	args := []string{"-D", c.data()}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	// These come last so that no setting undoes them. A unix socket is left out
	// because its path may hold only about a hundred bytes.
	args = append(args, "-c", "listen_addresses=127.0.0.1", "-c", "unix_socket_directories=", "-p", strconv.Itoa(c.Port))

	log, err := os.OpenFile(c.logFile(), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(filepath.Join(s.bin, "postgres"), args...)
	cmd.Stdout, cmd.Stderr = log, log
	p, err := child.Start(cmd)
	if err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			_ = p.Signal(syscall.SIGQUIT)
			_ = p.Wait()
			return s.withLog(ctx.Err())
		case <-p.Done():
			if strings.Contains(s.logTail(), "Address already in use") {
				return s.withLog(errPortTaken)
			}
			return s.withLog(fmt.Errorf("it ended while starting (%s)", cmd.ProcessState))
		case <-time.After(pollInterval):
			if pid, ready := readPIDFile(c.data()); ready && pid == p.Pid {
				s.postmaster = p
				return nil
			}
		}
	}
}

func (s *Server) halt(signal syscall.Signal) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.postmaster
	if p == nil {
		return nil
	}
	s.postmaster = nil
	defer s.cluster.unlock()

	_ = p.Signal(signal) // It may have ended by itself, which Wait reports.
	giveUp := time.AfterFunc(stopTimeout, func() { _ = p.Signal(syscall.SIGQUIT) })
	defer giveUp.Stop()
	if err := p.Wait(); err != nil {
		return s.withLog(fmt.Errorf("stop Postgres: %w", err))
	}
	return nil
}

func (s *Server) withLog(err error) error {
	return fmt.Errorf("%w; %s ends with:\n%s", err, s.cluster.logFile(), s.logTail())
}

func (s *Server) logTail() string {
	text, err := os.ReadFile(s.cluster.logFile())
	if err != nil {
		return err.Error()
	}
	return s.cluster.tail(string(text))
}

// freePort returns the first preferred port that is free, else any free one.
func freePort(preferred ...int) (int, error) {
	for _, port := range preferred {
		if port == 0 {
			continue
		}
		if l, err := net.Listen("tcp", address(port)); err == nil {
			return port, l.Close()
		}
	}
	l, err := net.Listen("tcp", address(0))
	if err != nil {
		return 0, fmt.Errorf("find a free port: %w", err)
	}
	return l.Addr().(*net.TCPAddr).Port, l.Close()
}

func address(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }
