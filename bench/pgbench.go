package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/syncd/syncd/internal/polarsim"
)

// pgbench runs a script for five seconds, and returns transactions a second.
func (b *bench) pgbench(ctx context.Context, url string, clients int, protocol, script string) (float64, error) {
	cmd := exec.CommandContext(ctx, filepath.Join(b.postgres.BinDir(), "pgbench"),
		"--no-vacuum", "--time=5", "--file=-", "--protocol="+protocol, "--client="+strconv.Itoa(clients), url)
	cmd.Stdin = strings.NewReader(script)
	out, err := cmd.CombinedOutput()
	tps := regexp.MustCompile(`tps = ([\d.]+)`).FindSubmatch(out)
	if err != nil || tps == nil {
		return 0, fmt.Errorf("pgbench: %w\n%s", err, out)
	}
	return strconv.ParseFloat(string(tps[1]), 64)
}

// upserts prints what Postgres does with an event and nothing else: one table,
// no comparison, no log and no history.
func (b *bench) upserts(ctx context.Context) error {
	url, err := b.database(ctx, "upserts")
	if err != nil {
		return err
	}
	sim := polarsim.New(polarsim.Options{Seed: 1, Subscriptions: 1})
	// The document is kept as text, so that each row parses it as each event must.
	err = execute(ctx, url, fmt.Sprintf(`
		create table event as select $json$%s$json$::text as body;
		alter table event alter body set storage plain;
		update event set body = body || '';
		create table docs (id int primary key, doc jsonb not null, version int not null default 0);
		insert into docs select n, body::jsonb from event, generate_series(0, %d) n`,
		sim.NewEvent("subscription.updated", sim.IDs()[0]).Body, subscriptions-1))
	if err != nil {
		return err
	}
	for _, rows := range []int{1, 50} {
		script := fmt.Sprintf(`\set first %[1]d * random(0, %[2]d)
			insert into docs select n, body::jsonb from event, generate_series(:first::int, :first::int + %[1]d - 1) n
			on conflict (id) do update set doc = excluded.doc, version = docs.version + 1;`, rows, subscriptions/rows-1)
		alone, err := b.pgbench(ctx, url, 1, "prepared", script)
		if err != nil {
			return err
		}
		together, err := b.pgbench(ctx, url, connections, "prepared", script)
		if err != nil {
			return err
		}
		fmt.Printf("| pgbench, upserts of 4 KB, %d a transaction | %.2f ms (mean) | %.0f rows/s | |\n", rows, 1000/alone, together*float64(rows))
	}
	return expect(ctx, url, 1, `select sign(sum(version))::int from docs`)
}
