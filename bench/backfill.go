package main

import (
	"context"
	"fmt"
	"net/http/httptest"
	"time"

	"github.com/syncd/syncd/internal/polarsim"
)

// organization is a simulated Polar and the database that mirrors it.
type organization struct {
	sim      *polarsim.Sim
	polarURL string
	url      string
}

// backfill fills a fresh database from a simulator. That serves until ctx ends.
func (b *bench) backfill(ctx context.Context, name string, rows, rateLimit int, faults polarsim.Faults) (organization, passResult, error) {
	org := organization{sim: polarsim.New(polarsim.Options{Seed: 1, Subscriptions: rows, Products: 50})}
	org.sim.SetFaults(faults)
	server := httptest.NewServer(org.sim)
	context.AfterFunc(ctx, server.Close)
	org.polarURL = server.URL
	var err error
	if org.url, err = b.database(ctx, fmt.Sprint(name, rows)); err != nil {
		return org, passResult{}, err
	}
	if err := execute(ctx, org.url, `checkpoint`); err != nil {
		return org, passResult{}, err
	}
	result, err := b.pass(ctx, "backfill", org.url, org.polarURL, rateLimit)
	if err != nil {
		return org, passResult{}, err
	}
	return org, result, expect(ctx, org.url, rows, `select count(*) from polar.subscriptions`)
}

func (b *bench) backfills(ctx context.Context) error {
	fmt.Print("\n| Full pass, no rate limit | Time | Rows a second | Peak memory | WAL | Rows rewritten |\n|---|---|---|---|---|---|\n")
	for _, rows := range []int{10_000, 100_000} {
		if err := b.backfillTwice(ctx, rows); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) backfillTwice(ctx context.Context, rows int) error {
	org, first, err := b.backfill(ctx, "backfill", rows, 0, polarsim.Faults{})
	if err != nil {
		return err
	}
	describe := func(what string, r passResult) string {
		return fmt.Sprintf("| %d rows, %s | %.1f s | %.0f | %.0f MiB |", rows, what, r.took.Seconds(), float64(rows)/r.took.Seconds(), r.peakMiB)
	}
	fmt.Println(describe("empty mirror", first), "| |")

	// Vacuum is owed for the first pass, and its WAL is not the second's.
	if err := execute(ctx, org.url, `vacuum analyze`); err != nil {
		return err
	}
	before, err := value[[]string](ctx, org.url, `select array[pg_current_wal_insert_lsn()::text, pg_current_xact_id()::xid::text]`)
	if err != nil {
		return err
	}
	second, err := b.pass(ctx, "backfill", org.url, org.polarURL, 0)
	if err != nil {
		return err
	}
	cost, err := value[string](ctx, org.url, `
		select pg_size_pretty(pg_current_wal_insert_lsn() - $1::text::pg_lsn) || ' | ' || count(*)
		from (select xmin from polar.subscriptions union all select xmin from polar.customers union all select xmin from polar.products) as t
		where age(xmin) < age($2::text::xid)`, before[0], before[1])
	fmt.Println(describe("no drift", second), cost, "|")
	return err
}

// pace shows that the rate limit, and not Polar's latency, sets the time of a pass.
func (b *bench) pace(ctx context.Context) error {
	const pages, rateLimit, latency = 100, 250, 600 * time.Millisecond
	_, result, err := b.backfill(ctx, "pace", pages*100, rateLimit, polarsim.Faults{Latency: latency})
	if err != nil {
		return err
	}
	floor := pages * time.Minute / rateLimit
	fmt.Printf("\n%d pages at %s a request and %d a minute: %d requests in %.1f s, %.2f times the floor of %s.\n",
		pages, latency, rateLimit, result.Requests, result.took.Seconds(), result.took.Seconds()/floor.Seconds(), floor)
	return nil
}
