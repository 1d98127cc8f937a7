package reconcile

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
)

const (
	// maxBudget bounds a quick pass's requests beyond its probes. It also keeps
	// one from ever marking enough rows to count as a mass deletion.
	maxBudget = massDeleteRows

	// handOverRest is the least time between two full passes for drift that
	// the first did not clear.
	handOverRest = 15 * time.Minute
	maxDoubtRest = 30 * time.Minute

	doubtNote db.Note[doubt] = "doubt"
)

// The reasons for which a quick pass gives way to a full one.
var (
	errFullIsCheaper = errors.New("a full pass is no dearer")
	errWideDrift     = errors.New("drift is too wide for a quick pass")
	errNoDateFilters = errors.New("the filters on started_at are ignored, so drift cannot be located")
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

// quickOrFull runs a quick pass, and then a full one if that is called for.
func (p *pass) quickOrFull(ctx context.Context) error {
	p.lookAfterEndpoint(ctx)
	_, isOwed, err := owedNote.Load(ctx, p.store, 0)
	if err != nil {
		return err
	}
	if !isOwed {
		switch err := p.quick(ctx); {
		case errors.Is(err, errFullIsCheaper):
			p.options.Restart = true
		case !tooWide(err):
			return err
		default:
			if handed, err := p.handOver(ctx, err); !handed {
				return err
			}
		}
	}
	p.kind, p.budget, p.unresolved = db.FullPass, 0, false
	// The full pass sees these rows again, and only repairs are worth counting twice.
	p.counts.Seen, p.counts.Unchanged = 0, 0
	return p.full(ctx)
}

func tooWide(err error) bool {
	return errors.Is(err, errWideDrift) || errors.Is(err, errOverBudget) ||
		errors.Is(err, errNoDateFilters) || errors.Is(err, ErrIncomplete)
}

// handOver makes a full pass owed, unless the last one so made did not help.
func (p *pass) handOver(ctx context.Context, reason error) (bool, error) {
	d, _, err := doubtNote.Load(ctx, p.store, 0)
	if err != nil {
		return false, err
	}
	if time.Since(d.HandedOverAt) < handOverRest {
		p.unresolved = true
		return false, nil
	}
	p.log.Info("handing over to a full pass", "reason", reason)
	if err := p.oweFullPass(ctx); err != nil {
		return false, err
	}
	d.HandedOverAt = time.Now()
	err = doubtNote.Save(ctx, p.store, d)
	return err == nil, err
}

// quick compares Polar's counts with the mirror's, and mends where they differ.
func (p *pass) quick(ctx context.Context) error {
	top, err := p.first(ctx, polar.Filter{})
	if err != nil {
		return err
	}
	h := &hunt{pass: p}
	if h.scope, err = p.tokenScope(ctx); err != nil {
		return err
	}
	if err := h.recount(ctx); err != nil {
		return err
	}
	probes := h.mirror.probes()
	// Each page of a full pass repeats one row of the last.
	fullCost := top.Total/(polar.MaxLimit-1) + 1
	if fullCost < len(probes) {
		return errFullIsCheaper
	}
	budget := min(fullCost, maxBudget)
	p.budget = p.requests.Load() + int64(len(probes)+budget)

	if err := h.refreshDue(ctx, budget/2); err != nil {
		return err
	}
	counts := make([]int, len(probes))
	counts[0] = top.Total
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(maxLanes)
	for i := 1; i < len(probes); i++ {
		group.Go(func() error {
			page, err := p.first(groupCtx, probes[i])
			counts[i] = page.Total
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return h.reconcileCounts(ctx, probes, counts, budget)
}

// tokenScope selects the mirror's rows that the token can see.
func (p *pass) tokenScope(ctx context.Context) (polar.Filter, error) {
	passes, err := p.store.Passes(ctx)
	organizations := p.organizations()
	if len(organizations) > 0 && slices.Contains(passes.OrganizationIDs(), organizations[0]) {
		organizations = passes.OrganizationIDs()
	}
	return polar.Filter{OrganizationIDs: organizations}, err
}

// refreshDue gets the subscriptions whose period or trial has ended. A renewal
// changes no count, so nothing else would find it.
func (h *hunt) refreshDue(ctx context.Context, limit int) error {
	ids, err := h.store.Due(ctx, h.scope.OrganizationIDs, limit)
	if err != nil || len(ids) == 0 {
		return err
	}
	for _, id := range ids {
		if _, err := h.refresh(ctx, id); err != nil {
			return err
		}
	}
	if err := h.store.PutOff(ctx, ids); err != nil {
		return err
	}
	switch repaired := h.report().Repaired(); {
	case len(ids) == limit && repaired > limit/2:
		return errWideDrift
	case repaired > 0:
		return h.recount(ctx)
	}
	return nil
}

// reconcileCounts chases each probe whose count differs, and remembers what is left.
func (h *hunt) reconcileCounts(ctx context.Context, probes []polar.Filter, counts []int, budget int) error {
	old, doubted, err := doubtNote.Load(ctx, h.store, 0)
	if err != nil {
		return err
	}
	resting := time.Now().Before(old.Until)
	left := map[int]int{}
	for i, probe := range probes {
		difference := counts[i] - h.mirror.count(probe)
		switch {
		case max(difference, -difference) > budget:
			return errWideDrift
		case difference != 0 && (!resting || difference != old.Differences[i]):
			if difference, err = h.chase(ctx, probe); err != nil {
				return err
			}
		}
		if difference != 0 {
			left[i] = difference
		}
	}

	h.unresolved = len(left) > 0
	next := doubt{Differences: left, HandedOverAt: old.HandedOverAt}
	switch same := maps.Equal(left, old.Differences); {
	case !h.unresolved && doubted:
		return doubtNote.Clear(ctx, h.store)
	case !h.unresolved, same && resting:
		return nil
	case same:
		next.Rest = min(max(2*old.Rest, time.Minute), maxDoubtRest)
		next.Until = time.Now().Add(next.Rest)
	}
	return doubtNote.Save(ctx, h.store, next)
}
