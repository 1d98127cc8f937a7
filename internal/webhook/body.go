package webhook

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"golang.org/x/sync/semaphore"

	"github.com/syncd/syncd/internal/db"
)

// The limits on bodies. Anyone can send one, and it must be held whole before
// its signature can be checked.
const (
	MaxBodySize = 4 << 20
	// maxRequests may be in flight, each with a small body of its own.
	maxRequests = 2048
	smallBody   = 16 << 10
	// Bodies beyond that draw on a shared pool as their bytes arrive. The upper
	// tier cannot use it all, so huge bodies never crowd out a large real event.
	mediumBody = 128 << 10
	mediumPool = 16 << 20
	largePool  = 16 << 20
)

// bodies bounds the memory that requests hold.
type bodies struct {
	requests, medium, large *semaphore.Weighted
}

func newBodies() *bodies {
	return &bodies{
		requests: semaphore.NewWeighted(maxRequests),
		medium:   semaphore.NewWeighted(mediumPool),
		large:    semaphore.NewWeighted(largePool),
	}
}

var (
	errTooLarge   = refuse(db.TooLarge, fmt.Errorf("the body is over %d MiB", MaxBodySize>>20))
	errOverloaded = refuse(db.Overloaded, errors.New("too much is in flight"))
)

// hold is one request's share of the memory.
type hold struct {
	*bodies
	pool *semaphore.Weighted
	size int64
}

func (b *bodies) admit(req *http.Request) (*hold, error) {
	if req.ContentLength > MaxBodySize {
		return nil, errTooLarge
	}
	if !b.requests.TryAcquire(1) {
		return nil, errOverloaded
	}
	return &hold{bodies: b}, nil
}

func (h *hold) release() {
	h.resize(0)
	h.requests.Release(1)
}

// resize trades the share for one of the given size, and reports whether there was room.
func (h *hold) resize(size int64) bool {
	if h.pool != nil {
		h.pool.Release(h.size)
	}
	h.pool, h.size = nil, size
	pool := h.large
	switch {
	case size <= smallBody:
		return true
	case size <= mediumBody:
		pool = h.medium
	}
	if !pool.TryAcquire(size) {
		return false
	}
	h.pool = pool
	return true
}

// read returns the whole body. It trusts Content-Length only as an upper
// bound, so a sender has to send bytes in order to take up memory.
func (h *hold) read(req *http.Request) ([]byte, error) {
	limit := int64(MaxBodySize)
	if req.ContentLength >= 0 {
		limit = req.ContentLength
	}
	limit++ // room for the read that finds the end, or the byte too many

	body := make([]byte, 0, min(limit, smallBody))
	for {
		n, err := req.Body.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		switch {
		case len(body) > MaxBodySize:
			return nil, errTooLarge
		case errors.Is(err, io.EOF):
			return body, nil
		case err != nil:
			return nil, refuse(db.Unread, errors.New("the body did not arrive whole and in time"))
		case len(body) == cap(body):
			size := min(2*int64(len(body)), limit)
			if size == MaxBodySize {
				size = limit
			}
			if !h.resize(size) {
				return nil, errOverloaded
			}
			body = append(make([]byte, 0, size), body...)
		}
	}
}
