package db

import (
	"context"
	"math/rand/v2"
	"time"
)

const (
	// reconnects gets past pooled connections that died with a restart of Postgres.
	reconnects = 2
	retryPause = 40 * time.Millisecond
)

// retry repeats a write, which is always safe to repeat, while it loses to
// other transactions, and a few times if the connection is lost.
func retry(ctx context.Context, write func() error) error {
	for lost := 0; ; {
		err := write()
		switch {
		case contended(err):
		case Unreachable(err) && lost < reconnects:
			lost++
		default:
			return err
		}
		select {
		case <-time.After(retryPause + rand.N(retryPause)):
		case <-ctx.Done():
			return err
		}
	}
}
