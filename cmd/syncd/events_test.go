package main

import (
	"strings"
	"testing"

	"github.com/syncd/syncd/internal/mirrortest"
	"github.com/syncd/syncd/internal/polarsim"
)

func (s site) listedEvents(flags ...string) string {
	s.t.Helper()
	var ids []string
	for _, event := range decode[[]struct{ ID string }](s.run(append([]string{"events", "list", "--json"}, flags...)...).want(0)) {
		ids = append(ids, event.ID)
	}
	return strings.Join(ids, " ")
}

func TestEventsListFilters(t *testing.T) {
	t.Parallel()
	s := newSite(t, 0)
	store := s.Store(0)
	s.run("events", "list").want(0, "No events match")
	wantSame(t, "an empty list", s.run("events", "list", "--json").stdout, "[]\n")

	created := s.newEvent()
	same := s.sim.NewEvent("subscription.active", created.ResourceID)
	mirrortest.Deliver(t, store, created, same,
		polarsim.Event{ID: "odd", Body: []byte(`{"type":"\u001b[2Jmember.created"}`)},
		polarsim.Event{ID: "slack", Body: []byte(`{"text":"hello"}`)})
	for flag, want := range map[string]string{
		"--limit=2":                           "slack odd",
		"--failed":                            "slack",
		"--outcome=unchanged":                 same.ID,
		"--type=subscription.created":         created.ID,
		"--resource-id=" + created.ResourceID: same.ID + " " + created.ID,
	} {
		wantSame(t, flag, s.listedEvents(flag), want)
	}
	s.run("events", "list").want(0, created.ID, "applied", "Raw", `\x1b[2Jmember.created`).wantNo("\x1b")
}

func TestFailedEventsAreReplayedOrDropped(t *testing.T) {
	t.Parallel()
	s := newSite(t, 0).withoutPasses()
	store := s.Store(0)
	s.Exec(`alter table {schema}.subscriptions add constraint closed check (false)`)
	first, second := s.newEvent(), s.newEvent()
	mirrortest.Deliver(t, store, first, second, polarsim.Event{ID: "junk", Body: []byte("junk")}, polarsim.Event{ID: "empty"})
	s.run("status").want(exitFailure, "4 events could not be stored")
	s.run("events", "replay", first.ID).want(exitFailure, "failed", "closed")

	s.Exec(`alter table {schema}.subscriptions drop constraint closed`)
	s.run("events", "replay", first.ID).want(0, "applied")
	s.run("events", "replay", "--all", "--json").want(exitFailure, second.ID, `"applied"`, `"junk"`)
	s.WantEqual(s.sim)

	s.run("events", "drop", first.ID, "junk").want(exitFailure, "not_found", "dropped")
	wantSame(t, "the failed events", s.listedEvents("--failed"), "empty")
	s.run("events", "drop", "--all").want(0, "dropped")
	s.run("events", "replay", "--all").want(0, "There are no failed events")
	s.Want("2 0", `select count(*), count(body) from {schema}.events`)
	s.run("status").want(0, "Webhooks only")
}
