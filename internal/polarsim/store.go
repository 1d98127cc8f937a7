package polarsim

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"
)

// minHistory changes are remembered even without lag, so that a lag can be set
// after the changes that it is to hide.
const minHistory = 10_000

// table holds one kind of object, and what its recent changes replaced.
type table[T any] struct {
	current map[string]*T // nil for a deleted one
	history []replaced[T]
}

type replaced[T any] struct {
	at  time.Time
	id  string
	old *T
}

func (t *table[T]) get(id string) *T { return t.current[id] }

func (t *table[T]) mustGet(id string) *T {
	v, known := t.current[id]
	if !known {
		panic(fmt.Sprintf("polarsim: no object has the id %q", id))
	}
	return v
}

// set stores v as if it had always been there.
func (t *table[T]) set(id string, v *T) {
	if t.current == nil {
		t.current = map[string]*T{}
	}
	t.current[id] = v
}

func (t *table[T]) change(id string, v *T, now time.Time, lag time.Duration) {
	for len(t.history) >= minHistory && now.Sub(t.history[0].at) >= lag {
		t.history = t.history[1:]
	}
	t.history = append(t.history, replaced[T]{now, id, t.current[id]})
	t.set(id, v)
}

func (t *table[T]) asOf(moment time.Time) snapshot[T] {
	past := map[string]*T{}
	for _, r := range slices.Backward(t.history) {
		if !r.at.After(moment) {
			break
		}
		past[r.id] = r.old
	}
	return snapshot[T]{t.current, past}
}

// snapshot is a table with some changes undone.
type snapshot[T any] struct{ current, past map[string]*T }

func (s snapshot[T]) get(id string) *T {
	if v, changed := s.past[id]; changed {
		return v
	}
	return s.current[id]
}

// view is the organization at one moment. It is valid while the lock is held.
type view struct {
	subscriptions snapshot[row]
	customers     snapshot[Customer]
	products      snapshot[listing]
	discounts     snapshot[Discount]
}

func (s *Sim) primary() view {
	return view{
		snapshot[row]{current: s.subscriptions.current}, snapshot[Customer]{current: s.customers.current},
		snapshot[listing]{current: s.products.current}, snapshot[Discount]{current: s.discounts.current},
	}
}

func (s *Sim) replica() view {
	if s.faults.ReplicaLag <= 0 {
		return s.primary()
	}
	moment := s.now().Add(-s.faults.ReplicaLag)
	return view{s.subscriptions.asOf(moment), s.customers.asOf(moment), s.products.asOf(moment), s.discounts.asOf(moment)}
}

func (v view) join(sub *Subscription) whole {
	w := whole{sub: sub, customer: v.customers.get(sub.CustomerID), product: v.products.get(sub.ProductID)}
	if sub.DiscountID != nil {
		w.discount = v.discounts.get(*sub.DiscountID)
	}
	return w
}

// row keeps what counts filter on close together, and comparable without
// reading a string.
type row struct {
	started         int64 // microseconds
	status, product int32 // see codes
	cancelling      bool
	sub             *Subscription
}

// codes number strings from zero, so that a set of them is a short slice.
type codes map[string]int32

func (c codes) of(text string) int32 {
	code, known := c[text]
	if !known {
		code = int32(len(c))
		c[text] = code
	}
	return code
}

func (c codes) set(texts ...string) []bool {
	set := make([]bool, len(c))
	for _, text := range texts {
		if code, known := c[text]; known {
			set[code] = true
		}
	}
	return set
}

func (s *Sim) newRow(sub *Subscription) *row {
	r := &row{status: s.codes.of(sub.Status), product: s.codes.of(sub.ProductID), cancelling: sub.CancelAtPeriodEnd, sub: sub}
	if sub.StartedAt != nil {
		r.started = sub.StartedAt.UnixMicro()
	}
	return r
}

// visible is false for what List and Get hide: deleted, or never started.
func (r *row) visible() bool { return r != nil && r.sub.StartedAt != nil }

func compareRows(a, b *row) int {
	if a.started != b.started {
		return cmp.Compare(a.started, b.started)
	}
	return cmp.Compare(a.sub.ID, b.sub.ID)
}

// index is the visible rows in the order of compareRows.
type index []*row

// from returns the position of the first row that started at or after micros.
func (x index) from(micros int64) int {
	return sort.Search(len(x), func(i int) bool { return x[i].started >= micros })
}

func (x index) replace(old, next *row) index {
	if old.visible() {
		i, _ := slices.BinarySearchFunc(x, old, compareRows)
		if next.visible() && next.started == old.started {
			x[i] = next
			return x
		}
		x = slices.Delete(x, i, i+1)
	}
	if next.visible() {
		i, _ := slices.BinarySearchFunc(x, next, compareRows)
		x = slices.Insert(x, i, next)
	}
	return x
}

// rewind returns the index as it was at the snapshot, leaving x as it is.
func (x index) rewind(to snapshot[row]) index {
	if len(to.past) > 0 {
		x = slices.Clone(x)
	}
	for id, old := range to.past {
		x = x.replace(to.current[id], old)
	}
	return x
}

// store replaces a subscription's row, or deletes it if next is nil.
func (s *Sim) store(id string, next *row) {
	s.index = s.index.replace(s.subscriptions.get(id), next)
	s.subscriptions.change(id, next, s.now(), s.faults.ReplicaLag)
}
