package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/syncd/syncd/internal/pgtest"
	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
)

func TestStatusAndMetricsShowAWrongSecretWhilePassesRepair(t *testing.T) {
	t.Parallel()
	s := newSite(t, 5).with("SYNCD_CHECK_INTERVAL", "500ms").filled()
	server := s.serve()
	good := s.newEvent()
	server.send(good).want(200)
	s.run("status").want(0, "In sync", "subscription.created")

	for range 10 {
		server.sendSigned("whsec_somebodyelsessomebodyelsessomebo", s.newEvent()).want(401)
	}
	s.sim.Revoke(good.ResourceID)
	s.awaitEqual()
	pgtest.Eventually(t, "status to count the refusals", func() bool {
		return strings.Contains(s.run("status").stdout, "wrong_signature: 10 requests")
	})
	s.run("status").want(exitFailure, "Needs attention", "POLAR_WEBHOOK_SECRET", "subscription.created")
	s.run("status", "--json").want(exitFailure, `"healthy": false`).wantNo(`"last_event_at": null`)
	server.metrics().want(200, `syncd_webhook_refusals_total{cause="wrong_signature"} 10`, "\nsyncd_last_good_event_timestamp_seconds 1.")

	server.send(s.newEvent()).want(200)
	s.run("status").want(0, "In sync")
}

func TestStatusFailsOnAStaleMirrorAndOnForeignRows(t *testing.T) {
	t.Parallel()
	s := newSite(t, 5).filled()
	s.Exec(`update {schema}.passes set started_at = now() - interval '1 day', finished_at = now() - interval '1 day'`)
	s.run("status").want(exitFailure, "The mirror is stale")

	other := s.withPolar(polarsim.New(polarsim.Options{Seed: 2, Subscriptions: 3})).filled()
	other.run("status").want(exitFailure, "5 subscriptions of organization "+s.sim.OrganizationID())
	other.run("doctor").want(exitFailure, "sandbox and production mixed")
}

func TestDoctorFailsUntilTheSetUpIsRightAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, 3)
	s.run("doctor").want(exitFailure, polar.WebhookPath)
	s.sim.AddEndpoint("https://example.com"+polar.WebhookPath, testSecret)
	s.run("doctor").want(0, "syncd migrate", "3 subscriptions")
	wantSame(t, "healthy", decode[struct{ Healthy bool }](s.run("doctor", "--json").want(0)).Healthy, true)
	s.Want("NULL", `select to_regnamespace('{schema}')`)

	s.with("POLAR_WEBHOOK_SECRET", "'"+testSecret+"'").run("doctor").want(exitFailure, "has quotes around it", "is not this endpoint's secret")
	s.with("POLAR_ACCESS_TOKEN", "polar_oat_hush_expired").run("doctor", "--json").want(exitFailure, "(401)", `"healthy": false`)
	proxy := pgtest.NewProxy(t, s.URL)
	proxy.Cut()
	s.with("DATABASE_URL", proxy.URL()).run("doctor").want(exitFailure, "Check that Postgres runs", "3 subscriptions")
}

func TestHealthcheckFailsWhenNothingAnswers(t *testing.T) {
	t.Parallel()
	mute := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer mute.Close()
	_, port, _ := strings.Cut(mute.Listener.Addr().String(), ":")
	for _, addr := range []string{":" + port, "0.0.0.0:" + port} {
		bare(t).with("SYNCD_ADDR", addr).run("healthcheck", "--live").want(exitFailure, mute.URL, "Is `syncd serve` running")
	}
	bare(t).with("SYNCD_ADDR", "nonsense").run("healthcheck").want(exitUsage, "SYNCD_ADDR")
}
