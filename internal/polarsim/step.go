package polarsim

import "fmt"

// Step makes one random change. However long it goes on, the number of
// subscriptions and the mix of statuses stay near those of the start.
func (s *Sim) Step() {
	defer s.write()()
	roll, tag := s.story.IntN(100), s.story.IntN(1_000_000)
	switch {
	case len(s.index) == 0 || roll < 5:
		s.turnOver()
	case roll < 6:
		s.updateProduct(pick(s.story, s.productIDs), func(p *Product) { p.Metadata["revision"] = tag })
	case roll < 7:
		s.updateDiscount(pick(s.story, s.discountIDs), func(d *Discount) { d.RedemptionsCount++ })
	case roll < 14:
		s.updateCustomer(pick(s.story, s.index).sub.CustomerID, func(c *Customer) {
			c.Email = new(fmt.Sprintf("moved%d@example.com", tag))
		})
	default:
		old := pick(s.story, s.index).sub
		sub := old.clone()
		s.advance(sub)
		s.commit(old, sub)
	}
}

// turnOver adds a subscription, or deletes one if there are too many.
func (s *Sim) turnOver() {
	if len(s.index) > s.steadySize {
		sub := pick(s.story, s.index).sub
		for tries := 0; !sub.ended() && tries < 20; tries++ {
			sub = pick(s.story, s.index).sub
		}
		// The newest customer stays, as it tells Load which external ids are taken.
		if customerNumber(s.customers.get(sub.CustomerID)) != s.lastCustomer {
			s.store(sub.ID, nil)
			return
		}
	}
	switch now := s.now(); s.story.IntN(10) {
	case 0:
		s.importFrom(now.Add(-s.story.upTo(businessAge)))
	case 1, 2, 3:
		s.create(func(sub *Subscription) { sub.setStatus("trialing", now) })
	default:
		s.create(nil)
	}
}

// advance is a Markov chain that settles at about the initial mix.
func (s *Sim) advance(sub *Subscription) {
	now, roll := s.now(), s.story.IntN(100)
	switch {
	case sub.ended() && roll < 20:
		sub.setStatus("active", now)
	case sub.ended() && roll < 35:
		sub.setStatus("trialing", now)
	case sub.ended():
		sub.Metadata["campaign"] = fmt.Sprintf("win-back-%d", s.story.IntN(1000))
	case sub.Status == "past_due" && roll < 25:
		sub.setStatus("unpaid", now)
	case !sub.active():
		sub.setStatus("active", now)
	case sub.CancelAtPeriodEnd && roll < 40:
		sub.uncancel()
	case sub.CancelAtPeriodEnd || sub.Status == "trialing" || roll < 58:
		// Steps come faster than periods end, and must not push them years ahead.
		if sub.CurrentPeriodEnd.After(now) {
			sub.CurrentPeriodEnd = now
		}
		s.cycle(sub)
	case roll < 70 && sub.Seats != nil:
		s.changePlan(sub, nil, new(1+s.story.IntN(20)))
	case roll < 80:
		s.changePlan(sub, new(pick(s.story, s.productIDs)), nil)
	case roll < 90:
		sub.cancel(now)
		sub.CustomerCancellationReason = new(pick(s.story, cancellationReasons()))
	case roll < 95:
		sub.setStatus("past_due", now)
	case roll < 98:
		sub.setStatus("paused", now)
	default:
		sub.setStatus("canceled", now)
	}
}
