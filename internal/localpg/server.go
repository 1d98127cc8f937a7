// Package localpg runs a private Postgres on loopback, for `syncd dev`, tests
// and benchmarks.
package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/syncd/syncd/internal/localpg/child"
)

const superuser = "postgres"

// Options say where and how a server runs.
type Options struct {
	// Dir holds the server's data and is created if need be. Deleting it starts afresh.
	Dir string
	// Port is the preferred port; a free one is used when it is 0 or taken.
	// The port that Dir had last time comes first, so that its URL stays valid.
	Port int
	// Settings are server settings, each "name=value".
	Settings []string
	// Log hears of slow or surprising steps. It may be nil.
	Log *slog.Logger
}

// Server is a Postgres that this process owns. It is safe for concurrent use.
type Server struct {
	cluster  *cluster
	bin      string
	settings []string

	mu         sync.Mutex
	postmaster *child.Process // Nil while stopped.
}

// Start creates the server's data if need be, and returns once it takes
// connections. The context bounds only the start: the server runs until Stop.
func Start(ctx context.Context, opts Options) (*Server, error) {
	if runtime.GOOS == "windows" {
		return nil, errors.New("a private Postgres is not supported on Windows: set DATABASE_URL, or use WSL")
	}
	log := cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	c, err := openCluster(opts.Dir)
	if err != nil {
		return nil, fmt.Errorf("start Postgres: %w", err)
	}
	s := &Server{cluster: c, settings: opts.Settings}
	if err := s.start(ctx, opts.Port, log); err != nil {
		c.unlock()
		return nil, fmt.Errorf("start Postgres: %w", err)
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, port int, log *slog.Logger) error {
	c := s.cluster
	major, err := c.major()
	if err != nil {
		return err
	}
	if s.bin, err = systemBinaries(c.dir).find(ctx, major, log); err != nil {
		return err
	}
	if err := c.place(ctx, s.bin, log); err != nil {
		return err
	}
	if major == 0 {
		log.Info("creating a private Postgres", "dir", c.home())
		if err := c.initdb(ctx, s.bin, !slices.Contains(s.settings, "fsync=off")); err != nil {
			return err
		}
	}
	if err := clearLeftovers(ctx, c.data()); err != nil {
		return err
	}
	// Another process can take a port between our look at it and Postgres's bind.
	for range 3 {
		if c.Port, err = freePort(c.Port, port); err != nil {
			return err
		}
		if err := c.save(); err != nil {
			return err
		}
		if err = s.launch(ctx); !errors.Is(err, errPortTaken) {
			break
		}
	}
	return err
}

// URL connects to a database as the superuser. The database "postgres" always exists.
func (s *Server) URL(database string) string {
	u := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(superuser, s.cluster.Password),
		Host:     address(s.cluster.Port),
		Path:     "/" + database,
		RawQuery: "sslmode=disable",
	}
	return u.String()
}

// Dir is where the data is: Options.Dir, or a directory under /var/lib when we
// are root and Postgres's user cannot reach Options.Dir.
func (s *Server) Dir() string { return s.cluster.home() }

// BinDir holds the server's binaries. Installed ones have pgbench and psql
// beside them; downloaded ones do not.
func (s *Server) BinDir() string { return s.bin }

// CreateDatabase creates a database unless it exists.
func (s *Server) CreateDatabase(ctx context.Context, name string) error {
	const duplicateDatabase, uniqueViolation = "42P04", "23505"
	conn, err := pgx.Connect(ctx, s.URL("postgres"))
	if err != nil {
		return fmt.Errorf("create database %q: %w", name, err)
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, "create database "+pgx.Identifier{name}.Sanitize())
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if err == nil || ok && (pgErr.Code == duplicateDatabase || pgErr.Code == uniqueViolation) {
		return nil
	}
	return fmt.Errorf("create database %q: %w", name, err)
}

// Stop ends open sessions, shuts down cleanly and waits. On a server that is
// stopped already it does nothing.
func (s *Server) Stop() error { return s.halt(syscall.SIGINT) }

// Crash ends the server with no checkpoint and waits. What was only in its
// memory is lost, and the next start recovers from the WAL.
func (s *Server) Crash() error { return s.halt(syscall.SIGQUIT) }

// Restart starts the server again at the same URL, after Stop or Crash.
func (s *Server) Restart(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.postmaster != nil {
		return errors.New("restart Postgres: it is running; call Stop or Crash first")
	}
	err := s.cluster.lock(s.cluster.dir, s.cluster.Elsewhere)
	if err == nil {
		err = s.launch(ctx)
	}
	if err != nil {
		s.cluster.unlock()
		return fmt.Errorf("restart Postgres: %w", err)
	}
	return nil
}
