package reconcile

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
)

// maxFailedGets tells a row that Polar chokes on, which must not stop the
// repair of others, from Polar being down.
const maxFailedGets = 4

var errOverBudget = errors.New("the quick pass has used up its requests")

// pass is the state of one run. Its reads may go side by side.
type pass struct {
	*Reconciler
	kind    db.PassKind
	options Options
	// interlude, if set, runs whenever a full pass has gone on for QuickInterval.
	interlude func(context.Context)

	resumed, unresolved bool
	requests            atomic.Int64
	// budget, unless it is zero, is the number of requests at which reads stop.
	budget int64
	// failedGets fail the pass once it has done the rest.
	failedGets []error

	mu     sync.Mutex
	counts db.Counts
	// seenOrganizations are those of the subscriptions that Polar returned.
	seenOrganizations []string
	// failed and previewed keep an item that is read twice from counting twice.
	failed, previewed map[string]bool
	// products holds, by id, the copies that this pass has saved.
	products map[string][]byte
}

func (r *Reconciler) newPass(kind db.PassKind, options Options) *pass {
	return &pass{
		Reconciler: r, kind: kind, options: options,
		failed: map[string]bool{}, previewed: map[string]bool{}, products: map[string][]byte{},
	}
}

func (p *pass) report() Report {
	p.mu.Lock()
	defer p.mu.Unlock()
	report := Report{Kind: p.kind, Counts: p.counts, Resumed: p.resumed, Unresolved: p.unresolved}
	report.Requests = int(p.requests.Load())
	return report
}

func (p *pass) organizations() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.seenOrganizations)
}

// visible returns the organizations that the token sees, given those that the
// last good full pass saw. If the token has changed since, those do not count.
func (p *pass) visible(before []string) []string {
	seen := p.organizations()
	if len(seen) == 0 || slices.Contains(before, seen[0]) {
		return append(seen, before...)
	}
	return seen
}

// do runs the pass's work, counting its requests.
func (p *pass) do(ctx context.Context, work func(context.Context) error) error {
	if err := work(polar.CountRequests(ctx, &p.requests)); err != nil {
		return err
	}
	return errors.Join(p.failedGets...)
}

func (p *pass) list(ctx context.Context, query polar.Query) (polar.Page, error) {
	return p.read(func() (polar.Page, error) { return p.polar.ListSubscriptions(ctx, query) })
}

// first asks for one match, which also tells how many there are.
func (p *pass) first(ctx context.Context, filter polar.Filter) (polar.Page, error) {
	return p.list(ctx, polar.Query{Filter: filter, Page: 1, Limit: 1})
}

// refresh stores one subscription as Polar has it, and reports whether Polar
// says that there is none.
func (p *pass) refresh(ctx context.Context, id string) (gone bool, err error) {
	page, err := p.read(func() (polar.Page, error) { return p.polar.GetSubscription(ctx, id) })
	if errors.Is(err, polar.ErrBadID) {
		p.log.Warn("leaving a row whose id Polar does not accept", "id", id)
		return false, nil
	}
	if refused, ok := errors.AsType[*polar.Error](err); ok && refused.Status >= http.StatusInternalServerError {
		if p.failedGets = append(p.failedGets, err); len(p.failedGets) < maxFailedGets {
			return false, nil
		}
	}
	if err != nil {
		return false, err
	}
	return len(page.Items) == 0, p.save(ctx, page)
}

func (p *pass) read(request func() (polar.Page, error)) (polar.Page, error) {
	if p.budget > 0 && p.requests.Load() >= p.budget {
		return polar.Page{}, errOverBudget
	}
	page, err := request()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, item := range page.Items {
		if item.OrganizationID != "" && !slices.Contains(p.seenOrganizations, item.OrganizationID) {
			p.seenOrganizations = append(p.seenOrganizations, item.OrganizationID)
		}
	}
	return page, err
}
