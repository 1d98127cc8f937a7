package webhook

import (
	"container/list"
	"sync"
)

// Anyone can send a body, and it must be held whole before its signature can be
// checked. Bodies share memory only with others of about their size, so huge
// ones never crowd out a real event.
const (
	smallBody, smallPool   = 16 << 10, 32 << 20
	mediumBody, mediumPool = 128 << 10, 16 << 20
	largePool              = 16 << 20
)

// memory bounds the bytes that requests hold.
type memory struct {
	mu sync.Mutex
	// changed wakes the requests that wait for evicted ones to let go.
	changed              sync.Cond
	small, medium, large pool
}

type pool struct {
	// An evicted request loses its promise at once, but uses its bytes until it has noticed.
	size, promised, used int64
	// arriving lists the holds whose bodies are not yet whole, oldest first.
	arriving list.List
}

func newMemory() *memory {
	m := &memory{small: pool{size: smallPool}, medium: pool{size: mediumPool}, large: pool{size: largePool}}
	m.changed.L = &m.mu
	return m
}

func (m *memory) poolFor(size int64) *pool {
	switch {
	case size <= smallBody:
		return &m.small
	case size <= mediumBody:
		return &m.medium
	}
	return &m.large
}

// share is some bytes of a pool. The zero value is none.
type share struct {
	pool *pool
	size int64
}

func (s share) in(p *pool) int64 {
	if s.pool != p {
		return 0
	}
	return s.size
}

// hold is one request's claim on the memory.
type hold struct {
	*memory
	// interrupt makes the request's read fail at once.
	interrupt func()

	promised, used share
	place          *list.Element
	evicted        bool
}

// grow trades the share for a larger one, and reports whether there was room.
// Polar sends a body in one go, so a full pool makes room by evicting the one
// that has been arriving for longest.
func (h *hold) grow(size int64) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.dropPromise()
	pool := h.poolFor(size)
	for !h.evicted && pool.promised+size > pool.size && pool.arriving.Len() > 0 {
		pool.arriving.Front().Value.(*hold).evict()
	}
	if h.evicted || pool.promised+size > pool.size {
		return false
	}
	pool.promised += size
	h.promised, h.place = share{pool, size}, pool.arriving.PushBack(h)

	for !h.evicted && pool.used-h.used.in(pool)+size > pool.size {
		h.changed.Wait()
	}
	if h.evicted {
		return false
	}
	h.dropUse()
	pool.used += size
	h.used = h.promised
	return true
}

// keep puts the share beyond eviction, and reports whether that came in time.
func (h *hold) keep() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.evicted {
		h.promised.pool.arriving.Remove(h.place)
	}
	return !h.evicted
}

func (h *hold) release() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.dropPromise()
	h.dropUse()
}

func (h *hold) evict() {
	h.dropPromise()
	h.evicted = true
	h.interrupt()
	h.changed.Broadcast()
}

func (h *hold) dropPromise() {
	if pool := h.promised.pool; pool != nil {
		pool.arriving.Remove(h.place)
		pool.promised -= h.promised.size
		h.promised = share{}
	}
}

func (h *hold) dropUse() {
	if pool := h.used.pool; pool != nil {
		pool.used -= h.used.size
		h.used = share{}
		h.changed.Broadcast()
	}
}
