package admin_test

import (
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/labstack/echo/v4"

	"github.com/syncd/syncd/internal/admin"
	"github.com/syncd/syncd/internal/pgtest"
)

func TestReadinessFollowsPostgresWhileLivenessHolds(t *testing.T) {
	t.Parallel()
	proxy := pgtest.NewProxy(t, pgtest.URL(t))
	var migrated atomic.Bool
	probes := func(databaseURL string) string {
		e := echo.New()
		admin.RegisterHealth(e, open(t, databaseURL, "unused"), migrated.Load)
		return serve(t, e)
	}
	want := func(url string, status int, text string) {
		t.Helper()
		fetch(t, url+"/healthz", "", http.StatusOK)
		if body, _ := fetch(t, url+"/readyz", "", status); body != text+"\n" {
			t.Errorf("got %q, want %q", body, text)
		}
	}

	url := probes(proxy.URL())
	want(url, http.StatusServiceUnavailable, "waiting for Postgres, or migrating")
	migrated.Store(true)
	want(url, http.StatusOK, "ok")
	proxy.Cut()
	want(url, http.StatusServiceUnavailable, "Postgres does not answer")
	proxy.Restore()
	want(url, http.StatusOK, "ok")
	want(probes(readOnly(proxy.URL())), http.StatusServiceUnavailable, "Postgres is read-only")
}
