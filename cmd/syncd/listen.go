package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/net/netutil"
)

// The limits of both listeners. Polar itself gives up after ten seconds.
const (
	maxConnections    = 4096
	maxHeaderBytes    = 16 << 10
	readHeaderTimeout = 5 * time.Second
	readTimeout       = 10 * time.Second
	// idleTimeout outlasts the 60 s of common load balancers, so that they close first.
	idleTimeout = 75 * time.Second
	// writeTimeout and drainTimeout leave room for a write that Polar is slow to answer.
	writeTimeout = 50 * time.Second
	drainTimeout = 40 * time.Second
)

func listen(setting, addr string) (net.Listener, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%w. Stop what uses the address, or set %s to another", err, setting)
	}
	return listener, nil
}

// newRouter answers an unknown route in Polar's shape, and logs other errors.
func newRouter(log *slog.Logger) *echo.Echo {
	e := echo.New()
	e.HTTPErrorHandler = func(err error, c echo.Context) {
		if c.Response().Committed {
			return // the client has gone
		}
		status := http.StatusInternalServerError
		if httpErr, ok := errors.AsType[*echo.HTTPError](err); ok {
			status = httpErr.Code
		} else {
			log.Error("cannot answer a request", "route", c.Path(), "error", err)
		}
		_ = c.JSON(status, struct { // likewise
			Detail string `json:"detail"`
		}{http.StatusText(status)})
	}
	return e
}

// serveHTTP serves until ctx ends, and then finishes the requests in flight.
func serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler:           handler,
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: readHeaderTimeout,
		ReadTimeout:       readTimeout,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(netutil.LimitListener(listener, maxConnections)) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serve on %s: %w", listener.Addr(), err)
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		return fmt.Errorf("finish the requests in flight: %w", err)
	}
	return nil
}

// localURL returns the URL at which this machine reaches a listening address.
func localURL(addr string) string {
	host, port, _ := net.SplitHostPort(addr)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, port)
}
