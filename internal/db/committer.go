package db

import (
	"context"
	"fmt"
	"sync"
)

// A transaction's share of the queue is bounded, so that it stays short.
const (
	maxBatchWrites = 128
	maxBatchBytes  = 4 << 20
)

// committer commits together the writes that arrived during the last commit.
// It never waits to fill a batch: a lone write goes at once, on its caller's
// goroutine.
type committer struct {
	apply func(context.Context, []*write)
	// turn is held by the caller who is committing for everyone.
	turn chan struct{}

	mu    sync.Mutex
	queue []*queued
}

type queued struct {
	write
	// gaveUp is closed once the caller no longer waits.
	gaveUp <-chan struct{}
	done   chan struct{}
}

func newCommitter(apply func(context.Context, []*write)) *committer {
	return &committer{apply: apply, turn: make(chan struct{}, 1)}
}

// submit returns once the write is committed or has failed, or ctx has ended.
func (c *committer) submit(ctx context.Context, w write) (Result, error) {
	q := &queued{write: w, gaveUp: ctx.Done(), done: make(chan struct{})}
	c.mu.Lock()
	c.queue = append(c.queue, q)
	c.mu.Unlock()

	for {
		select {
		case <-q.done:
			return q.result, q.err
		case <-ctx.Done():
			return Result{}, fmt.Errorf("wait for Postgres: %w", ctx.Err())
		case c.turn <- struct{}{}:
			if !closed(q.done) && ctx.Err() == nil {
				c.commitNext(ctx)
			}
			<-c.turn
			if closed(q.done) {
				return q.result, q.err
			}
		}
	}
}

func (c *committer) commitNext(ctx context.Context) {
	var taken []*queued
	var writes []*write
	c.mu.Lock()
	for size := 0; len(c.queue) > 0 && len(taken) < maxBatchWrites && size < maxBatchBytes; {
		q := c.queue[0]
		c.queue[0], c.queue = nil, c.queue[1:]
		if !closed(q.gaveUp) {
			taken, writes = append(taken, q), append(writes, &q.write)
			size += len(q.event.Body)
		}
	}
	c.mu.Unlock()

	if len(writes) > 0 {
		c.apply(ctx, writes)
	}
	for _, q := range taken {
		close(q.done)
	}
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
