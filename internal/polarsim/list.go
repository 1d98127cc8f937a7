package polarsim

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
)

func (s *Sim) get(r *http.Request) *reply {
	in := &input{}
	id := in.pathID(r)
	if refusal := in.refusal(); refusal != nil {
		return refusal
	}
	defer s.read()()
	v := s.replica()
	found := v.subscriptions.get(id)
	if !found.visible() {
		return notFound()
	}
	return success(v.join(found.sub).json())
}

func (s *Sim) list(r *http.Request) *reply {
	in := &input{query: r.URL.Query()}
	offset, limit := in.paging()
	items, total := s.search(in, offset, limit)
	if refusal := in.refusal(); refusal != nil {
		return refusal
	}
	return pageOf(items, whole.appendJSON, total, limit)
}

func (s *Sim) search(in *input, offset, limit int) (items []whole, total int) {
	defer s.read()()
	v := s.replica()
	f, keys := s.readFilter(in, v), readOrder(in, v)
	if len(in.violations) > 0 {
		return nil, 0
	}
	rows := f.apply(s.index.rewind(v.subscriptions))
	for _, r := range s.page(rows, keys, offset, limit) {
		items = append(items, v.join(r.sub))
	}
	return items, len(rows)
}

// page cuts one page out of rows, breaking ties at random.
func (s *Sim) page(rows index, keys []sortKey, offset, limit int) index {
	n := len(rows)
	if offset >= n {
		return nil
	}
	limit = min(limit, n-offset)
	// The index is already in this order, so only the page and the ties at
	// its two ends need sorting.
	if first := keys[0]; first.name == "started_at" {
		start := offset
		if first.descending {
			start = n - offset - limit
		}
		lo, hi := rows.from(rows[start].started), rows.from(rows[start+limit-1].started+1)
		rows = rows[lo:hi]
		if first.descending {
			offset -= n - hi
		} else {
			offset -= lo
		}
	}
	rows = slices.Clone(rows)
	s.noise.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	slices.SortFunc(rows, func(a, b *row) int {
		for _, key := range keys {
			if c := key.compare(a, b); c != 0 && key.descending {
				return -c
			} else if c != 0 {
				return c
			}
		}
		return 0
	})
	return rows[offset : offset+limit]
}

type sortKey struct {
	name       string
	descending bool
	compare    func(a, b *row) int
}

func readOrder(in *input, v view) []sortKey {
	columns := map[string]func(a, b *row) int{
		"started_at":         func(a, b *row) int { return cmp.Compare(a.started, b.started) },
		"current_period_end": by(func(sub *Subscription) (int64, bool) { return micros(&sub.CurrentPeriodEnd) }),
		"ended_at":           by(func(sub *Subscription) (int64, bool) { return micros(sub.EndedAt) }),
		"ends_at":            by(func(sub *Subscription) (int64, bool) { return micros(sub.EndsAt) }),
		"status":             by(statusRank),
		"amount":             by(yearlyAmount),
		"product":            by(func(sub *Subscription) (string, bool) { return v.products.get(sub.ProductID).Name, true }),
		"customer": by(func(sub *Subscription) (string, bool) {
			if email := v.customers.get(sub.CustomerID).Email; email != nil {
				return *email, true
			}
			return "", false
		}),
		"discount": by(func(sub *Subscription) (string, bool) {
			if sub.DiscountID != nil {
				return v.discounts.get(*sub.DiscountID).Name, true
			}
			return "", false
		}),
	}
	criteria := in.query["sorting"]
	if len(criteria) == 0 {
		criteria = []string{"-started_at"}
	}
	var keys []sortKey
	for i, criterion := range criteria {
		name, descending := strings.CutPrefix(criterion, "-")
		if columns[name] == nil {
			in.enum(location{"query", "sorting", i}, criterion, slices.Sorted(maps.Keys(columns)))
		}
		keys = append(keys, sortKey{name, descending, columns[name]})
	}
	return keys
}

// by orders on a column whose nulls, as in Postgres, are greater than any value.
func by[T cmp.Ordered](column func(*Subscription) (value T, notNull bool)) func(a, b *row) int {
	return func(a, b *row) int {
		x, hasX := column(a.sub)
		y, hasY := column(b.sub)
		switch {
		case hasX && hasY:
			return cmp.Compare(x, y)
		case hasX:
			return -1
		case hasY:
			return 1
		}
		return 0
	}
}

func micros(t *time.Time) (int64, bool) {
	if t == nil {
		return 0, false
	}
	return t.UnixMicro(), true
}

func statusRank(sub *Subscription) (int, bool) {
	rank := 2 * slices.Index(statuses(), sub.Status)
	if sub.Status == "active" && sub.CancelAtPeriodEnd {
		rank++
	}
	return rank, rank >= 0
}

// yearlyAmount is twelve times Polar's monthly amount, which orders alike
// without fractions. Polar ignores the currency and the interval count.
func yearlyAmount(sub *Subscription) (int64, bool) {
	switch sub.RecurringInterval {
	case "year":
		return sub.Amount, true
	case "month":
		return sub.Amount * 12, true
	case "week":
		return sub.Amount * 12 * 4, true
	case "day":
		return sub.Amount * 12 * 30, true
	}
	return 0, false
}
