// Package admin tells an operator how the mirror is doing: health checks,
// metrics, the status with its page, and the doctor.
package admin

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/sync/singleflight"

	"github.com/syncd/syncd/internal/db"
)

const pingTimeout = 2 * time.Second

// RegisterHealth adds /healthz, which says that the process lives, and /readyz,
// which says that it can store an event. migrated reports whether start-up is over.
func RegisterHealth(e *echo.Echo, store *db.Store, migrated func() bool) {
	methods := []string{http.MethodGet, http.MethodHead}
	e.Match(methods, "/healthz", func(c echo.Context) error { return c.String(http.StatusOK, "ok\n") })

	// The route is public, so requests that come together share one query.
	var pings singleflight.Group
	e.Match(methods, "/readyz", func(c echo.Context) error {
		if !migrated() {
			return c.String(http.StatusServiceUnavailable, "waiting for Postgres, or migrating\n")
		}
		_, err, _ := pings.Do("", func() (any, error) {
			ctx, cancel := context.WithTimeout(context.Background(), pingTimeout)
			defer cancel()
			return nil, store.Ping(ctx)
		})
		switch {
		case errors.Is(err, db.ErrReadOnly):
			return c.String(http.StatusServiceUnavailable, "Postgres is read-only\n")
		case err != nil:
			return c.String(http.StatusServiceUnavailable, "Postgres does not answer\n")
		}
		return c.String(http.StatusOK, "ok\n")
	})
}
