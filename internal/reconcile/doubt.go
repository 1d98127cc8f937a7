package reconcile

import (
	"cmp"
	"context"
	"maps"
	"time"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
)

const (
	// maxRestFromDoubt is the longest that a difference is left alone, and the
	// least time between two full passes for drift that the first did not clear.
	maxRestFromDoubt = 15 * time.Minute

	doubtNote db.Note[doubt] = "doubt"
)

// doubt remembers differences that were chased and could not be mended, such
// as those of a lagging replica, so that passes do not spin on them.
type doubt struct {
	// Differences holds Polar's count less the mirror's, by the probe's place.
	Differences map[int]int `json:"differences"`
	// Until is when to chase them again. Rest doubles each time that fails.
	Until        time.Time     `json:"until"`
	Rest         time.Duration `json:"rest"`
	HandedOverAt time.Time     `json:"handed_over_at"`
}

// reconcileCounts chases each probe whose count differs, and remembers what is left.
func (h *hunt) reconcileCounts(ctx context.Context, probes []polar.Filter, counts []int, budget int) error {
	old, doubted, err := doubtNote.Load(ctx, h.store, 0)
	if err != nil {
		return err
	}
	resting := time.Now().Before(old.Until)
	var wide error
	for i, probe := range probes {
		difference := counts[i] - h.mirror.count(probe)
		switch {
		case difference == 0, wide != nil, resting && difference == old.Differences[i]:
		case max(difference, -difference) > budget:
			wide = errWideDrift
		default:
			if counts[i], err = h.chase(ctx, probe, counts[i]); err != nil && !tooWide(err) {
				return err
			}
			wide = err
		}
	}
	left := map[int]int{}
	for i, probe := range probes {
		if difference := counts[i] - h.mirror.count(probe); difference != 0 {
			left[i] = difference
		}
	}

	h.unresolved = len(left) > 0
	next := doubt{Differences: left, HandedOverAt: old.HandedOverAt}
	switch same := maps.Equal(left, old.Differences); {
	case !h.unresolved && doubted:
		return h.clearDoubt(ctx)
	case !h.unresolved, same && resting:
		return nil
	case same:
		next.Rest = min(max(2*old.Rest, time.Minute), maxRestFromDoubt)
		next.Until = time.Now().Add(next.Rest)
	}
	if next.Rest == maxRestFromDoubt {
		err = h.reportDoubt(ctx)
	}
	return cmp.Or(doubtNote.Save(ctx, h.store, next), err, wide)
}

// handOver makes a full pass owed, unless the last one so made did not help.
func (p *pass) handOver(ctx context.Context, reason error) (bool, error) {
	d, _, err := doubtNote.Load(ctx, p.store, 0)
	if err != nil {
		return false, err
	}
	if time.Since(d.HandedOverAt) < maxRestFromDoubt {
		p.unresolved = true
		return false, p.reportDoubt(ctx)
	}
	p.log.Info("handing over to a full pass", "reason", reason)
	if err := p.oweFullPass(ctx); err != nil {
		return false, err
	}
	d.HandedOverAt = time.Now()
	err = doubtNote.Save(ctx, p.store, d)
	return err == nil, err
}

// reportDoubt tells `status` of a difference that is more than a replica's usual lag.
func (p *pass) reportDoubt(ctx context.Context) error {
	return db.CountTrouble.Save(ctx, p.store, db.Trouble{Error: "quick passes cannot mend the difference"})
}

func (p *pass) clearDoubt(ctx context.Context) error {
	return cmp.Or(db.CountTrouble.Clear(ctx, p.store), doubtNote.Clear(ctx, p.store))
}
