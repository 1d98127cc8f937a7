package main

import (
	"net/http"
	"testing"

	"github.com/syncd/syncd/internal/polarsim"
)

func TestBackfillWaitsOutOne429(t *testing.T) {
	t.Parallel()
	s := newSite(t, 150)
	s.interceptFrom(2, func(n int64, w http.ResponseWriter, _ *http.Request) bool {
		if n == 2 {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return n == 2
	})
	s.run("backfill").want(0, "150 inserted")
	s.WantEqual(s.sim)
}

func TestEndless429FailsAndIsNoGoodPass(t *testing.T) {
	t.Parallel()
	s := newSite(t, 150).filled()
	type status struct {
		Passes struct {
			LastGoodFull struct {
				FinishedAt string `json:"finished_at"`
			} `json:"last_good_full"`
		}
	}
	before := decode[status](s.run("status", "--json").want(0))
	s.interceptFrom(2, func(_ int64, w http.ResponseWriter, _ *http.Request) bool {
		w.WriteHeader(http.StatusTooManyRequests)
		return true
	})
	s.run("backfill").want(exitFailure, "429", "SYNCD_RATE_LIMIT")
	if after := decode[status](s.run("status", "--json").want(exitFailure, "429")); after != before || before == (status{}) {
		t.Errorf("the last good pass was %+v, and is now %+v", before, after)
	}
}

func TestRefusedTokenFailsAndChangesNoRow(t *testing.T) {
	t.Parallel()
	s := newSite(t, 5).with("SYNCD_REPLICA_LAG", "0").filled()
	s.sim.Revoke(s.sim.IDs()[0])
	before := s.Text(allRows)
	s.sim.SetFaults(polarsim.Faults{Scopes: []string{"products:read"}})
	for _, command := range []string{"backfill", "check"} {
		s.with("POLAR_ACCESS_TOKEN", "polar_oat_hush_expired").run(command).want(exitFailure, "(401)", s.env["POLAR_BASE_URL"], "sandbox")
		s.run(command, "--json").want(exitFailure, "(403)", s.env["POLAR_BASE_URL"], "subscriptions:read", `"error"`)
	}
	s.Want(before, allRows)
}

func TestBare404MarksNothingDeleted(t *testing.T) {
	t.Parallel()
	s := newSite(t, 5).with("SYNCD_REPLICA_LAG", "0").filled()
	id := s.sim.IDs()[0]
	s.sim.Revoke(id)
	s.sim.SetFaults(polarsim.Faults{Versions: []string{"2028-01"}})
	s.run("backfill").want(0, "1 updated", "POLAR_API_VERSION", "2026-10")

	s.sim.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		http.Error(w, `{"detail": "Not Found"}`, http.StatusNotFound)
		return true
	})
	s.run("backfill").want(exitFailure, "2026-10")
	s.run("backfill", "--id", id).want(exitFailure, "2026-10")
	s.WantEqual(s.sim)
}
