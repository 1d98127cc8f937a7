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
	mu                   sync.Mutex
	small, medium, large pool
}

type pool struct {
	free int64
	// arriving lists the holds whose bodies are not yet whole, oldest first.
	arriving list.List
}

func newMemory() *memory {
	return &memory{small: pool{free: smallPool}, medium: pool{free: mediumPool}, large: pool{free: largePool}}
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

// hold is one request's share of the memory.
type hold struct {
	memory *memory
	// interrupt makes the request's read fail at once.
	interrupt func()

	pool    *pool
	size    int64
	place   *list.Element
	evicted bool
}

// resize trades the share for one of the given size, and reports whether there
// was room. Polar sends a body in one go, so a full pool makes room by evicting
// the one that has been arriving for longest.
func (h *hold) resize(size int64) bool {
	h.memory.mu.Lock()
	defer h.memory.mu.Unlock()
	if h.evicted {
		return false
	}
	h.leave()
	pool := h.memory.poolFor(size)
	for pool.free < size {
		if pool.arriving.Len() == 0 {
			return false
		}
		oldest := pool.arriving.Front().Value.(*hold)
		oldest.leave()
		oldest.evicted = true
		oldest.interrupt()
	}
	pool.free -= size
	h.pool, h.size, h.place = pool, size, pool.arriving.PushBack(h)
	return true
}

// keep puts the share beyond eviction, and reports whether that came in time.
func (h *hold) keep() bool {
	h.memory.mu.Lock()
	defer h.memory.mu.Unlock()
	if h.pool != nil {
		h.pool.arriving.Remove(h.place)
	}
	return !h.evicted
}

func (h *hold) release() {
	h.memory.mu.Lock()
	defer h.memory.mu.Unlock()
	h.leave()
}

func (h *hold) leave() {
	if h.pool != nil {
		h.pool.arriving.Remove(h.place)
		h.pool.free += h.size
		h.pool = nil
	}
}
