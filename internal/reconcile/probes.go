package reconcile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
)

// maxProbedProducts keeps a probe's URL short. A move between two products
// that are both outside the largest is left to a full pass.
const maxProbedProducts = 127

// tally is the mirror's side of every probe.
type tally []db.Group

// count applies the parts of a filter that probes use.
func (t tally) count(probe polar.Filter) int {
	n := 0
	for _, g := range t {
		if (probe.Statuses == nil || slices.Contains(probe.Statuses, g.Status)) &&
			(probe.ProductIDs == nil || slices.Contains(probe.ProductIDs, g.ProductID)) &&
			(probe.CancelAtPeriodEnd == nil || *probe.CancelAtPeriodEnd == g.Cancelling) {
			n += g.Count
		}
	}
	return n
}

// probes returns filters, the total first, such that any one creation,
// deletion, cancellation or move of status or product changes some count.
func (t tally) probes() []polar.Filter {
	probes := []polar.Filter{{}, {CancelAtPeriodEnd: new(true)}}
	// Seven statuses need three subsets and eight need four, so the first
	// shares its place outside all of them with statuses yet to be invented.
	for _, statuses := range subsets(polar.Statuses()[1:]) {
		probes = append(probes, polar.Filter{Statuses: statuses})
	}
	for _, ids := range subsets(t.largestProducts()) {
		probes = append(probes, polar.Filter{ProductIDs: ids})
	}
	return probes
}

func (t tally) largestProducts() []string {
	sizes := map[string]int{}
	for _, g := range t {
		if g.ProductID != "" {
			sizes[g.ProductID] += g.Count
		}
	}
	ids := slices.SortedFunc(maps.Keys(sizes), func(a, b string) int { return cmp.Or(sizes[b]-sizes[a], cmp.Compare(a, b)) })
	ids = ids[:min(len(ids), maxProbedProducts)]
	slices.Sort(ids) // so that the probes stay the same while sizes change
	return ids
}

// subsets numbers the values from 1, and makes a subset for each bit. Any two
// values then differ in some subset, and so do a value and an unknown one.
func subsets(values []string) [][]string {
	var all [][]string
	for bit := 1; bit <= len(values); bit *= 2 {
		var subset []string
		for i, value := range values {
			if (i+1)&bit != 0 {
				subset = append(subset, value)
			}
		}
		all = append(all, subset)
	}
	return all
}
