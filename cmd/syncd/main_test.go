package main

import (
	"runtime"
	"strings"
	"testing"
)

func TestHelpListsTheCommands(t *testing.T) {
	t.Parallel()
	commands := strings.Fields("serve dev backfill check migrate status doctor healthcheck version events subscriptions DATABASE_URL")
	wantSame(t, "stderr", bare(t).run("--help").want(0, commands...).stderr, "")
	wantSame(t, "stdout", bare(t).run().want(exitUsage, commands...).stdout, "")
	bare(t).run("help", "backfill").want(0, "--dry-run", "--allow-mass-delete")
	bare(t).run("subscriptions", "revoke", "--help").want(0, "--yes")
}

func TestWrongUsageExitsTwoBeforeAnythingIsDone(t *testing.T) {
	t.Parallel()
	s := newSite(t, 1)
	id := s.sim.IDs()[0]
	for line, want := range map[string]string{
		"backfil":                           "backfill",
		"backfill --dry":                    "--dry-run",
		"backfill --customer-id=":           "a filter is empty",
		"backfill --id ID --product-id p":   "cannot go with",
		"backfill --id ../customers":        "--id",
		"events replay":                     "or --all",
		"events drop a --all":               "or --all",
		"events list --outcome lost":        "--outcome",
		"subscriptions list --sorting size": "--sorting",
		"subscriptions list --page 0":       "--page",
		"subscriptions update ID":           "say what to change",
		"subscriptions update ID --data []": "JSON object",
		`subscriptions update ID --product-id p --data {"product_id":"q"}`: "keep one",
		"subscriptions cancel ID --undo --reason unused":                   "--undo cannot go with",
		"subscriptions cancel ID --customer-session=":                      "is empty",
		"subscriptions cancel ID --customer-session hush --undo":           "cannot go with",
		"subscriptions revoke --yes ../products/ID":                        "id",
	} {
		s.run(strings.Fields(strings.ReplaceAll(line, "ID", id))...).want(exitUsage, want)
	}
	wantSame(t, "requests to Polar", s.sim.Requests(), 0)
	s.Want("NULL", `select to_regnamespace('{schema}')`)
}

func TestVersionNeedsNoSettings(t *testing.T) {
	t.Parallel()
	bare(t).spawn("version").wait().want(0, "syncd "+version(), runtime.Version())
	type versions struct{ Version, Go string }
	wantSame(t, "version --json", decode[versions](bare(t).run("version", "--json").want(0)), versions{version(), runtime.Version()})
}
