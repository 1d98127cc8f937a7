package main

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/syncd/syncd/internal/pgtest"
)

// wantUnavailable checks what senders and probes see while events cannot be stored.
func (s site) wantUnavailable(server *running) {
	var asking sync.WaitGroup
	for range 20 {
		asking.Go(func() {
			event, began := s.newEvent(), time.Now()
			refused := server.send(event).want(503, "database")
			// The promise is five seconds. This allows for a busy machine, and Polar waits ten.
			if took := time.Since(began); took > 8*time.Second || refused.header.Get("Retry-After") == "" {
				s.t.Errorf("the refusal took %s and has the headers %v", took, refused.header)
			}
		})
	}
	asking.Go(func() { server.get("/readyz").want(503) })
	healthcheck := bare(s.t).with("SYNCD_ADDR", strings.TrimPrefix(server.url, "http://"))
	asking.Go(func() { healthcheck.run("healthcheck", "--json").want(exitFailure, `"healthy": false`) })
	asking.Go(func() { healthcheck.run("healthcheck", "--live").want(0, "ok") })
	server.get("/healthz").want(200)
	asking.Wait()
}

func (s site) wantRecovery(server *running) {
	s.t.Helper()
	pgtest.Eventually(s.t, "/readyz to pass", func() bool { return server.get("/readyz").status == http.StatusOK })
	event := s.newEvent()
	pgtest.Eventually(s.t, "an event to be taken", func() bool { return server.send(event).status == http.StatusOK })
	s.Want("1", `select count(*) from {schema}.events where id = $1`, event.ID)
	bare(s.t).with("SYNCD_ADDR", strings.TrimPrefix(server.url, "http://")).run("healthcheck").want(0, "ok")
}

func TestServeWaitsForPostgres(t *testing.T) {
	t.Parallel()
	s := newSite(t, 3)
	proxy := pgtest.NewProxy(t, s.URL)
	proxy.Cut()
	s = s.with("DATABASE_URL", proxy.URL())
	s.start("serve").await("waiting for Postgres").stop().want(0)

	server := s.start("serve").await("waiting for Postgres").listening()
	s.wantUnavailable(server)
	proxy.Restore()
	s.wantRecovery(server)
	s.awaitEqual()
}

func TestServeOutlastsPostgresBeingAway(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]func(*pgtest.Proxy){"down": (*pgtest.Proxy).Cut, "hung": (*pgtest.Proxy).Hang} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, 3).filled().with("SYNCD_CHECK_INTERVAL", "1s")
			proxy := pgtest.NewProxy(t, s.URL)
			server := s.with("DATABASE_URL", proxy.URL()).serve()
			server.send(s.newEvent()).want(200)
			fail(proxy)
			s.wantUnavailable(server)
			server.metrics().want(200, "syncd_database_up 0", `syncd_webhook_refusals_total{cause="database"} 20`)
			proxy.Restore()
			s.wantRecovery(server)
			s.awaitEqual()
		})
	}
}

func TestServeOutlastsAReadOnlyPostgres(t *testing.T) {
	t.Parallel()
	s := newSite(t, 0).withoutPasses()
	role, roleURL := pgtest.Role(t, s.URL)
	s.Exec(`create schema {schema} authorization ` + role)
	s = s.with("DATABASE_URL", roleURL)
	server := s.serve()
	server.send(s.newEvent()).want(200)

	// As in a failover: the old connections die, and new ones take no writes.
	s.Exec(`alter role ` + role + ` set default_transaction_read_only = on`)
	s.Exec(`select pg_terminate_backend(pid, 10000) from pg_stat_activity where usename = $1`, role)
	s.wantUnavailable(server)
	s.run("doctor").want(exitFailure, "read-only")
	s.Exec(`alter role ` + role + ` reset default_transaction_read_only`)
	s.wantRecovery(server)
}

func TestWebhooksGoOnWhilePolarIsBroken(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]http.HandlerFunc{
		"down": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"slow": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"HTML": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Maintenance</html>") },
		"half a body": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "5000")
			_, _ = io.WriteString(w, `{"items":[`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, 3).with("SYNCD_REPLICA_LAG", "0").filled()
			before := s.sim.Requests()
			s.sim.Intercept(func(w http.ResponseWriter, r *http.Request) bool { answer(w, r); return true })
			server := s.with("SYNCD_RECONCILE_INTERVAL", "1ms").serve()
			pgtest.Eventually(t, "a pass to ask Polar", func() bool { return s.sim.Requests() > before })
			for range 5 {
				server.send(s.newEvent()).want(200, "applied")
			}
			server.get("/readyz").want(200)
			server.stop().want(0)
			s.WantEqual(s.sim)
		})
	}
}
