// Command bench measures syncd, a peer and pgbench on one private Postgres,
// checks that the rows were written, and prints the tables of docs/performance.md.
//
// Run it from the repository's root. It needs Linux, npm and an installed Postgres.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/syncd/syncd/internal/localpg"
)

// bench holds what all measurements share.
type bench struct {
	dir, binary string
	postgres    *localpg.Server
	// databases are dropped after each part, or their vacuum would disturb the next.
	databases []string
}

func main() {
	only := flag.String("only", "events,backfill,pace,scale", "the parts to run")
	rounds := flag.Int("rounds", 5, "rounds of the events part; the median is reported")
	rows := flag.Int("scale", 1_000_000, "subscriptions in the scale part")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	err := run(ctx, strings.Split(*only, ","), *rounds, *rows)
	cancel()
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, only []string, rounds, rows int) (err error) {
	b := &bench{}
	parts := map[string]func(context.Context) error{
		"events":   func(ctx context.Context) error { return b.events(ctx, rounds) },
		"backfill": b.backfills,
		"pace":     b.pace,
		"scale":    func(ctx context.Context) error { return b.scale(ctx, rows) },
	}
	if slices.ContainsFunc(only, func(name string) bool { return parts[name] == nil }) || rounds < 1 {
		return errors.New("-only takes events, backfill, pace and scale, and -rounds at least 1")
	}

	if b.dir, err = os.MkdirTemp("", "syncd-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	b.binary = filepath.Join(b.dir, "syncd")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", b.binary, "./cmd/syncd").CombinedOutput(); err != nil {
		return fmt.Errorf("build syncd (run this from the repository's root): %w\n%s", err, out)
	}
	dataDir := filepath.Join(b.dir, "postgres")
	if b.postgres, err = localpg.Start(ctx, localpg.Options{Dir: dataDir}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.postgres.Stop(), localpg.Remove(dataDir)) }()

	version, err := value[string](ctx, b.postgres.URL("postgres"), `show server_version`)
	if err != nil {
		return err
	}
	fmt.Printf("%d cores, Postgres %s at its default settings, %s\n", runtime.NumCPU(), version, runtime.Version())
	for _, name := range only {
		if err := b.runPart(ctx, parts[name]); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (b *bench) runPart(ctx context.Context, part func(context.Context) error) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	err := part(ctx)
	for _, name := range b.databases {
		err = errors.Join(err, execute(ctx, b.postgres.URL("postgres"), "drop database "+name+" with (force)"))
	}
	b.databases = nil
	return err
}

// database makes a fresh database and returns its URL.
func (b *bench) database(ctx context.Context, name string) (string, error) {
	b.databases = append(b.databases, name)
	return b.postgres.URL(name), b.postgres.CreateDatabase(ctx, name)
}

func execute(ctx context.Context, url, statement string) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

func value[T any](ctx context.Context, url, query string, args ...any) (result T, err error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return result, err
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, query, args...).Scan(&result)
	return result, err
}

// expect checks that work was really done.
func expect(ctx context.Context, url string, want int, query string) error {
	got, err := value[int](ctx, url, query)
	if err == nil && got != want {
		return fmt.Errorf("%s gives %d, want %d", query, got, want)
	}
	return err
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
