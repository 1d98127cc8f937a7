package reconcile

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/syncd/syncd/internal/polar"
)

const (
	// maxSweeps suffices for ten thousand rows that come in a new order every time.
	maxSweeps = 25
	// minShared rows in the same order on two pages are no accident of a shuffle.
	minShared = 4
)

// sweep is one reading, page by page, of the rows that share a started_at.
type sweep struct {
	keys map[string]bool
	// size is how many places in the list the rows took up.
	size int
	// total is the list's total_count, or -1 if it changed during the sweep.
	total int
	// chained is true if each page overlapped the one before in a stable order.
	chained bool
	beganAt time.Time
}

// readTie reads the rows that started at the lane's From, when there are too
// many for a page. No filter can split them, so it has to page by offset.
//
// Further sort keys usually make the order stable, and overlapping pages then
// prove that nothing slipped between them. Failing that, it sweeps until it has
// met as many rows as there are, while their number holds still.
func (w *walk) readTie(ctx context.Context, l *lane) error {
	at := l.From
	met, metTotal := map[string]bool{}, -1
	var last sweep
	complete := false
	for try := 0; try < maxSweeps && !complete; try++ {
		var err error
		// Each try puts the pages' boundaries elsewhere.
		if last, err = w.sweepTie(ctx, l, overlap+3*(try%4)); err != nil {
			return err
		}
		if last.total != metTotal {
			met, metTotal = map[string]bool{}, last.total
		}
		maps.Copy(met, last.keys)
		if steady := last.total >= 0; steady {
			complete = len(met) >= last.size
		} else {
			complete = last.chained
		}
	}
	if !complete {
		w.mu.Lock()
		w.Gap = fmt.Sprintf("about %d subscriptions started at %s, and Polar keeps changing or reordering them",
			last.size, at.Format(time.RFC3339Nano))
		w.mu.Unlock()
	}
	l.Offset += last.size
	return w.advance(ctx, l, at.Add(polar.Tick), last.beganAt)
}

func (w *walk) sweepTie(ctx context.Context, l *lane, shared int) (sweep, error) {
	tie := instant(l.From)
	within, offset := tie, 0
	if w.byOffset.Load() {
		within, offset = window{}, l.Offset-shared
	}

	result := sweep{keys: map[string]bool{}, chained: true}
	var previous []polar.Item
	start := -1
	for {
		query := polar.Query{Sorting: []string{"started_at", "customer", "product", "amount", "current_period_end"}}
		query.Page, query.Limit = pageAt(offset)
		s, err := w.fetch(ctx, within, query)
		switch {
		case err != nil:
			return sweep{}, err
		case within.ignoredBy(s.Page):
			return sweep{total: -1}, nil // the next sweep goes by offset
		case previous == nil && !s.beginsBefore(tie.From):
			offset = s.offset - polar.MaxLimit/2
			continue
		case previous == nil:
			result.total, result.beganAt = s.Total, s.ObservedAt
		default:
			result.chained = result.chained && follows(s.Items, previous)
		}
		if s.Total != result.total || s.short && !s.final {
			result.total = -1
		}
		if start < 0 && (s.short || !s.last.Before(tie.From)) {
			start = s.position(tie.From)
		}

		for _, item := range s.Items {
			if item.StartedAt.Equal(tie.From) {
				result.keys[item.Key()] = true
			}
		}
		if err := w.saveNew(ctx, l, tie, s.Page); err != nil {
			return sweep{}, err
		}
		if s.short || s.last.After(tie.From) {
			result.size = s.position(tie.Until) - start
			result.chained = result.chained && (s.final || !s.short)
			return result, nil
		}
		previous, offset = s.Items, s.offset+len(s.Items)-shared
	}
}

// follows reports whether a page has enough of the previous one's rows, in the same order.
func follows(page, previous []polar.Item) bool {
	var places []int
	for _, item := range page {
		if i := slices.IndexFunc(previous, func(p polar.Item) bool { return p.Key() == item.Key() }); i >= 0 {
			places = append(places, i)
		}
	}
	return len(places) >= minShared && slices.IsSorted(places)
}
