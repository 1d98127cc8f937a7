package polarsim

import (
	"slices"
	"strconv"
	"time"
)

const (
	businessAge      = 730 * day
	externalIDPrefix = "user_"
)

func externalID(customer int) string { return externalIDPrefix + strconv.Itoa(customer) }

func (s *Sim) newRecord(at time.Time) Record { return Record{ID: s.story.id(), CreatedAt: at} }

// newSubscription makes an active subscription and its customer, storing neither.
func (s *Sim) newSubscription(at time.Time) (*Subscription, *Customer) {
	s.lastCustomer++
	n, user := strconv.Itoa(s.lastCustomer), externalID(s.lastCustomer)
	currency, country := "usd", "US"
	if s.story.chance(0.25) {
		currency, country = "eur", "DE"
	}
	customer := &Customer{
		Record: s.newRecord(at), Type: "individual", ExternalID: &user, Name: new("Customer " + n),
		Email: new("customer" + n + "@example.com"), EmailVerified: true,
		BillingAddress: &Address{Country: country}, OrganizationID: s.organizationID,
		AvatarURL: new("https://example.com/avatar.png"),
	}
	sub := &Subscription{
		Record: s.newRecord(at), Status: "active", Currency: currency, StartedAt: &at,
		CustomerID: customer.ID, ProductID: pick(s.story, s.productIDs), CheckoutID: new(s.story.id()),
		Seats: new(2 + s.story.IntN(19)), Metadata: Metadata{"user_id": user},
	}
	if s.story.chance(0.1) {
		sub.DiscountID = new(pick(s.story, s.discountIDs))
	}
	s.reprice(sub)
	sub.startPeriod(at)
	return sub, customer
}

func (s *Sim) populate(n int) {
	now := s.now()
	ages := make([]time.Duration, n)
	for i := range ages {
		if i > 0 && s.story.chance(0.03) {
			ages[i] = ages[i-1]
		} else {
			ages[i] = time.Hour + s.story.upTo(businessAge-time.Hour)
		}
	}
	slices.Sort(ages)
	s.subscriptions.current, s.customers.current = make(map[string]*row, n), make(map[string]*Customer, n)
	slices.Reverse(ages)
	rows := make([]row, n) // side by side, which makes counting faster
	for i, age := range ages {
		sub, customer := s.newSubscription(now.Add(-age))
		s.live(sub, now)
		rows[i] = *s.newRow(sub)
		s.customers.set(customer.ID, customer)
		s.subscriptions.set(sub.ID, &rows[i])
		s.index = append(s.index, &rows[i])
	}
	slices.SortFunc(s.index, compareRows)
}

// live gives a subscription a history from its start until now.
func (s *Sim) live(sub *Subscription, now time.Time) {
	renewUntil := func(t time.Time) {
		for !sub.CurrentPeriodEnd.After(t) {
			sub.ModifiedAt = new(sub.CurrentPeriodEnd)
			sub.startPeriod(sub.CurrentPeriodEnd)
		}
	}
	age, roll := now.Sub(sub.CreatedAt), s.story.IntN(100)
	at := now.Add(-s.story.upTo(age))
	if roll < 18 {
		renewUntil(at)
	} else if roll >= 20 {
		// A day of slack, so that no period lapses in the middle of a test.
		renewUntil(now)
		sub.CurrentPeriodEnd = latest(sub.CurrentPeriodEnd, now.Add(day))
		at = now.Add(-s.story.upTo(min(now.Sub(sub.CurrentPeriodStart), trialLength/2)))
	}
	switch {
	case roll < 16:
		sub.setStatus("canceled", at)
		sub.CustomerCancellationReason = new(pick(s.story, cancellationReasons()))
	case roll < 18:
		sub.setStatus("unpaid", at)
	case roll < 20:
		sub.setStatus("incomplete_expired", at)
	case roll < 21:
		sub.setStatus("incomplete", at)
	case roll < 23:
		sub.setStatus("paused", at)
	case roll < 27:
		sub.setStatus("past_due", at)
	case roll < 32:
		sub.setStatus("trialing", at)
	case roll < 39:
		sub.cancel(at)
		sub.CustomerCancellationReason = new(pick(s.story, cancellationReasons()))
	default:
		return
	}
	sub.Record = sub.touched(at)
}
