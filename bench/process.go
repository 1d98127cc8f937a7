package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polarsim"
)

// server is a process that answers HTTP on loopback.
type server struct {
	cmd  *exec.Cmd
	addr string
}

func freeAddr() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// start runs cmd, with its log going to a file, and waits until addr is ready.
func (b *bench) start(ctx context.Context, cmd *exec.Cmd, addr string) (*server, error) {
	log, err := os.CreateTemp(b.dir, "*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{cmd: cmd, addr: addr}
	for range 300 {
		if resp, err := http.Get("http://" + addr + "/readyz"); err == nil {
			resp.Body.Close()
			if resp.StatusCode == http.StatusOK {
				return s, nil
			}
		}
		if ctx.Err() == nil {
			time.Sleep(100 * time.Millisecond)
		}
	}
	s.stop()
	said, _ := os.ReadFile(log.Name())
	return nil, fmt.Errorf("%s did not become ready:\n%s", filepath.Base(cmd.Path), said)
}

func (s *server) stop() {
	_ = s.cmd.Process.Kill()
	_ = s.cmd.Wait() // it reports the kill
}

// peakMiB returns a running process's peak resident memory, or 0. The rusage of
// a child would not do, as it starts from the parent's peak.
func peakMiB(cmd *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	_, line, _ := bytes.Cut(status, []byte("VmHWM:"))
	var kiB float64
	_, _ = fmt.Sscan(string(line), &kiB)
	return kiB / 1024
}

// serve starts `syncd serve` with no passes, and returns it and its private address.
func (b *bench) serve(ctx context.Context, url string) (*server, string, error) {
	public, err := freeAddr()
	if err != nil {
		return nil, "", err
	}
	private, err := freeAddr()
	if err != nil {
		return nil, "", err
	}
	cmd := exec.CommandContext(ctx, b.binary, "serve")
	cmd.Env = []string{
		"DATABASE_URL=" + url, "POLAR_WEBHOOK_SECRET=" + polarsim.Secret, "SYNCD_API_TOKEN=" + apiToken,
		"SYNCD_ADDR=" + public, "SYNCD_ADMIN_ADDR=" + private,
	}
	s, err := b.start(ctx, cmd, public)
	return s, private, err
}

const apiToken = "bench"

// passResult is what a run of backfill or check did and took.
type passResult struct {
	db.Counts
	took    time.Duration
	peakMiB float64
}

// pass runs `syncd backfill` or `syncd check` against a simulator.
func (b *bench) pass(ctx context.Context, command, url, polarURL string, rateLimit int) (passResult, error) {
	cmd := exec.CommandContext(ctx, b.binary, command, "--json")
	cmd.Env = []string{
		"DATABASE_URL=" + url, "POLAR_BASE_URL=" + polarURL, "POLAR_ACCESS_TOKEN=" + polarsim.Token,
		fmt.Sprint("SYNCD_RATE_LIMIT=", rateLimit),
	}
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return passResult{}, err
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	var result passResult
	for {
		select {
		case <-time.After(20 * time.Millisecond):
			result.peakMiB = max(result.peakMiB, peakMiB(cmd))
		case err := <-exited:
			if err != nil {
				return passResult{}, fmt.Errorf("syncd %s: %w\n%s", command, err, &stderr)
			}
			result.took = time.Since(began)
			return result, json.Unmarshal(stdout.Bytes(), &result.Counts)
		}
	}
}
