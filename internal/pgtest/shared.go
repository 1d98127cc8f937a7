// Package pgtest gives tests a real Postgres, and the things that stand in
// front of one. A package that uses it needs:
//
//	func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/modules/postgres"

	"github.com/syncd/syncd/internal/localpg"
)

// shared is what the tests of one binary have in common. It is global because
// TestMain has no other way to hand them anything.
var shared struct {
	scratch func() (string, error)
	url     func() (string, error)

	mu       sync.Mutex
	cleanups []func() error
}

// Main runs the tests and returns their exit code. The shared Postgres starts on
// first use. It is TEST_DATABASE_URL if that is set, else a container if a
// Docker engine answers, else a private server.
func Main(m *testing.M) int {
	shared.scratch = sync.OnceValues(makeScratch)
	shared.url = sync.OnceValues(startShared)
	code := m.Run()
	for _, cleanup := range slices.Backward(shared.cleanups) {
		if err := cleanup(); err != nil {
			fmt.Fprintln(os.Stderr, "pgtest: clean up:", err)
			code = max(code, 1)
		}
	}
	return code
}

// URL is the shared database, as a superuser. Keep to a Schema in it.
func URL(t testing.TB) string {
	t.Helper()
	return need(t, shared.url)
}

func need(t testing.TB, get func() (string, error)) string {
	t.Helper()
	if get == nil {
		t.Fatal("pgtest: add func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }")
	}
	value, err := get()
	check(t, err)
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
}

func atExit(cleanup func() error) {
	shared.mu.Lock()
	defer shared.mu.Unlock()
	shared.cleanups = append(shared.cleanups, cleanup)
}

func startShared() (string, error) {
	if url := os.Getenv("TEST_DATABASE_URL"); url != "" {
		return url, nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var containerErr error
	if dockerAnswers(ctx) {
		var url string
		if url, containerErr = startContainer(ctx); containerErr == nil {
			return url, nil
		}
		fmt.Fprintln(os.Stderr, "pgtest: using a private Postgres, since the container failed:", containerErr)
	}
	url, err := startPrivate(ctx)
	if err != nil {
		return "", fmt.Errorf("%w (for tests, the variable is TEST_DATABASE_URL)", errors.Join(containerErr, err))
	}
	return url, nil
}

func startPrivate(ctx context.Context) (string, error) {
	scratch, err := shared.scratch()
	if err != nil {
		return "", err
	}
	server, err := localpg.Start(ctx, localpg.Options{
		Dir:      scratch,
		Settings: []string{"fsync=off", "full_page_writes=off", "max_connections=300"},
	})
	if err != nil {
		return "", err
	}
	atExit(server.Crash) // The data is about to go, so a checkpoint would be wasted.
	return server.URL("postgres"), nil
}

func startContainer(ctx context.Context) (string, error) {
	container, err := postgres.Run(ctx, "postgres:17-alpine",
		testcontainers.WithCmdArgs("-c", "max_connections=300"), postgres.BasicWaitStrategies())
	atExit(func() error { return testcontainers.TerminateContainer(container) })
	if err != nil {
		return "", err
	}
	return container.ConnectionString(ctx, "sslmode=disable")
}

// dockerAnswers asks in a goroutine because the library's search for an engine
// takes no deadline, and can panic when it finds none.
func dockerAnswers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	answer := make(chan bool, 1)
	go func() {
		defer close(answer)
		defer func() { _ = recover() }()
		if provider, err := testcontainers.NewDockerProvider(); err == nil {
			defer provider.Close()
			answer <- provider.Health(ctx) == nil
		}
	}()
	select {
	case ok := <-answer:
		return ok
	case <-ctx.Done():
		return false
	}
}
