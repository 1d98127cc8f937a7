package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/syncd/syncd/internal/api"
	"github.com/syncd/syncd/internal/polarsim"
)

// scale measures the reads and the quick pass on a large mirror.
func (b *bench) scale(ctx context.Context, rows int) error {
	org, result, err := b.backfill(ctx, "scale", rows, 0, polarsim.Faults{})
	if err != nil {
		return err
	}
	if err := execute(ctx, org.url, `vacuum analyze`); err != nil { // as autovacuum would
		return err
	}
	size, err := value[string](ctx, org.url, `select pg_size_pretty(pg_database_size(current_database()))`)
	if err != nil {
		return err
	}
	fmt.Printf("\n| At %d subscriptions | |\n|---|---|\n| Backfill | %.0f s, %.0f MiB of memory, %s on disk |\n",
		rows, result.took.Seconds(), result.peakMiB, size)
	for _, measure := range []func(context.Context, organization) error{b.accessChecks, b.quickPasses, b.apiReads} {
		if err := measure(ctx, org); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) accessChecks(ctx context.Context, org organization) error {
	// pgbench can only draw numbers, so the select is on a narrow table with a row
	// for each customer, keyed by the external ids that has_access is asked about.
	err := execute(ctx, org.url, `
		create table baseline as select distinct on (1) c.external_id as id, s.status
		from polar.subscriptions s join polar.customers c on c.id = s.customer_id where c.external_id is not null;
		alter table baseline add primary key (id)`)
	if err != nil {
		return err
	}
	keys, err := value[int](ctx, org.url, `select count(*) from baseline`)
	if err != nil {
		return err
	}
	for _, protocol := range []string{"prepared", "extended"} {
		var took [2]float64
		for i, query := range []string{`select status from baseline where id = 'user_' || :n`, `select polar.has_access('user_' || :n)`} {
			tps, err := b.pgbench(ctx, org.url, 1, protocol, fmt.Sprintf("\\set n random(1, %d)\n%s;", keys, query))
			if err != nil {
				return err
			}
			took[i] = 1000 / tps
		}
		fmt.Printf("| `has_access`, %s protocol | %.3f ms, %.1f times a select by primary key |\n", protocol, took[1], took[1]/took[0])
	}
	return nil
}

func (b *bench) quickPasses(ctx context.Context, org organization) error {
	const activeTime = `select active_time from pg_stat_database where datname = current_database()`
	// Periods end while the benchmark runs, and a first pass asks about those.
	if _, err := b.pass(ctx, "check", org.url, org.polarURL, 0); err != nil {
		return err
	}
	for drifts, name := range []string{"no drift", "one drift"} {
		if drifts > 0 {
			org.sim.Import(time.Now().AddDate(-1, 0, 0))
		}
		before, err := value[float64](ctx, org.url, activeTime)
		if err != nil {
			return err
		}
		result, err := b.pass(ctx, "check", org.url, org.polarURL, 0)
		if err != nil {
			return err
		}
		time.Sleep(time.Second) // sessions report their time as they close
		after, err := value[float64](ctx, org.url, activeTime)
		if err != nil {
			return err
		}
		if result.Repaired() != drifts {
			return fmt.Errorf("the quick pass repaired %d rows, want %d", result.Repaired(), drifts)
		}
		fmt.Printf("| Quick pass, %s | %d requests, %.0f ms in Postgres |\n", name, result.Requests, after-before)
	}
	return nil
}

func (b *bench) apiReads(ctx context.Context, org organization) error {
	server, addr, err := b.serve(ctx, org.url)
	if err != nil {
		return err
	}
	defer server.stop()
	subscription, _ := org.sim.Subscription(org.sim.IDs()[0])
	for _, read := range []struct{ name, query string }{
		{"default first page", ""},
		{"by customer id", "?customer_id=" + subscription.CustomerID},
		{"by external id", "?external_customer_id=user_7"},
	} {
		var took []float64
		for range 11 {
			began := time.Now()
			if err := readPage(ctx, "http://"+addr+"/v1/subscriptions/"+read.query); err != nil {
				return err
			}
			took = append(took, milliseconds(time.Since(began)))
		}
		fmt.Printf("| API, %s | %.0f ms |\n", read.name, median(took))
	}
	return nil
}

func readPage(ctx context.Context, url string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer "+apiToken)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	var page api.Page
	if err := json.NewDecoder(resp.Body).Decode(&page); err != nil || len(page.Items) == 0 {
		return fmt.Errorf("%s answered %d with no subscriptions", url, resp.StatusCode)
	}
	return nil
}
