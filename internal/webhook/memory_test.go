package webhook

import (
	"testing"
	"testing/synctest"
)

func TestEvictedBytesAreNotHandedOnUntilTheyAreLetGo(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const half = largePool / 2
		m := newMemory()
		interrupted := false
		whole, stalled, next := &hold{memory: m}, &hold{memory: m, interrupt: func() { interrupted = true }}, &hold{memory: m}
		if !whole.grow(half) || !whole.keep() || !stalled.grow(half) {
			t.Fatal("an empty pool had no room")
		}

		granted := make(chan bool, 1)
		go func() { granted <- next.grow(half) }()
		synctest.Wait()
		if !interrupted || stalled.keep() || len(granted) > 0 {
			t.Error("the newcomer must evict the stalled request, and wait for it")
		}
		stalled.release()
		if !<-granted || !next.keep() {
			t.Error("the newcomer did not get the bytes that were let go")
		}
		if (&hold{memory: m}).grow(half) {
			t.Error("a body that was whole has been evicted")
		}
	})
}
