package polarsim

import (
	"bytes"
	"encoding/json"
	"time"
)

// Create starts an active subscription for a new customer, and returns its id.
// The edit, which may be nil, sees it first.
func (s *Sim) Create(edit func(*Subscription)) string {
	defer s.write()()
	return s.create(edit)
}

func (s *Sim) create(edit func(*Subscription)) string {
	sub, customer := s.newSubscription(s.now())
	sub = sub.clone()
	s.applyEdit(sub, edit)
	if sub.CustomerID == customer.ID {
		s.storeCustomer(customer, "customer.created")
	}
	s.publish(sub, append([]string{"subscription.created"}, eventsFor(&Subscription{}, sub)...)...)
	return sub.ID
}

// Import adds an active subscription that started at another provider. Polar
// sends no event for those.
func (s *Sim) Import(startedAt time.Time) string {
	defer s.write()()
	return s.importFrom(startedAt)
}

func (s *Sim) importFrom(startedAt time.Time) string {
	sub, customer := s.newSubscription(s.now())
	sub.StartedAt, sub.CheckoutID = &startedAt, nil
	s.customers.change(customer.ID, customer, s.now(), s.faults.ReplicaLag)
	s.publish(sub)
	return sub.ID
}

// Update edits a subscription. A new ProductID brings its price, unless the
// edit sets Amount too.
//
// Like the methods below it always makes a new version, even where the API
// would refuse the change.
func (s *Sim) Update(id string, edit func(*Subscription)) {
	s.modify(id, func(sub *Subscription) { s.applyEdit(sub, edit) })
}

// Cancel cancels at the end of the period. The status stays.
func (s *Sim) Cancel(id string) {
	s.modify(id, func(sub *Subscription) { sub.cancel(s.now()) })
}

// Uncancel takes back a cancellation, reinstating a subscription that has ended.
func (s *Sim) Uncancel(id string) {
	s.modify(id, func(sub *Subscription) {
		if sub.ended() {
			sub.setStatus("active", s.now())
		}
		sub.uncancel()
	})
}

// Revoke ends a subscription now.
func (s *Sim) Revoke(id string) { s.SetStatus(id, "canceled") }

// Renew moves on to the next period, ending a trial and applying a pending
// update. A subscription set to cancel or pause at period end does that instead.
func (s *Sim) Renew(id string) { s.modify(id, s.cycle) }

// ChangePlan moves a subscription to another product and its price.
func (s *Sim) ChangePlan(id, productID string) {
	s.modify(id, func(sub *Subscription) { s.changePlan(sub, &productID, nil) })
}

// SetStatus sets any status, with the dates that go with it.
func (s *Sim) SetStatus(id, status string) {
	s.modify(id, func(sub *Subscription) { sub.setStatus(status, s.now()) })
}

// Delete hides a subscription from List and Get, without an event.
func (s *Sim) Delete(id string) {
	defer s.write()()
	s.subscriptions.mustGet(id)
	s.store(id, nil)
}

// RecordUsage adds to a subscription's meter, which changes its content and
// sends subscription.updated, but leaves modified_at alone.
func (s *Sim) RecordUsage(id string, units float64) {
	defer s.write()()
	r := s.subscriptions.mustGet(id)
	if r == nil {
		return
	}
	sub := r.sub.clone()
	if len(sub.Meters) == 0 {
		meter := Meter{
			Record: s.newRecord(s.now()), Name: "Requests", Unit: "scalar", OrganizationID: s.organizationID,
			Filter: json.RawMessage(`{"conjunction":"and","clauses":[]}`), Aggregation: json.RawMessage(`{"func":"count"}`),
		}
		sub.Meters = []Usage{{Record: s.newRecord(s.now()), MeterID: meter.ID, Meter: meter}}
	}
	sub.Meters[0].ConsumedUnits += units
	s.publish(sub, "subscription.updated")
}

// UpdateCustomer edits a customer. Setting DeletedAt sends customer.deleted.
func (s *Sim) UpdateCustomer(id string, edit func(*Customer)) {
	defer s.write()()
	s.updateCustomer(id, edit)
}

func (s *Sim) updateCustomer(id string, edit func(*Customer)) {
	old := s.customers.mustGet(id)
	c := old.clone()
	callOut(s, edit, c)
	c.Record = old.touched(s.now())
	if c.DeletedAt != nil && old.DeletedAt == nil {
		s.storeCustomer(c, "customer.deleted")
	} else {
		s.storeCustomer(c, "customer.updated")
	}
}

func (s *Sim) storeCustomer(c *Customer, eventType string) {
	s.customers.change(c.ID, c, s.now(), s.faults.ReplicaLag)
	s.emit(eventType, c.ID, func() []byte { return marshal(c) })
}

// UpdateProduct edits a product. As at Polar, a change to nothing but its
// prices or benefits leaves modified_at alone.
func (s *Sim) UpdateProduct(id string, edit func(*Product)) {
	defer s.write()()
	s.updateProduct(id, edit)
}

func (s *Sim) updateProduct(id string, edit func(*Product)) {
	old := s.products.mustGet(id)
	p := old.clone()
	callOut(s, edit, p)
	p.Record = old.Record
	own := *p
	own.Prices, own.Benefits = old.Prices, old.Benefits
	if !bytes.Equal(marshal(&own), old.encoded) {
		p.Record = old.touched(s.now())
	}
	next := newListing(p)
	s.products.change(id, next, s.now(), s.faults.ReplicaLag)
	s.emit("product.updated", id, func() []byte { return next.encoded })
}

// UpdateDiscount edits a discount.
func (s *Sim) UpdateDiscount(id string, edit func(*Discount)) {
	defer s.write()()
	s.updateDiscount(id, edit)
}

func (s *Sim) updateDiscount(id string, edit func(*Discount)) {
	old := s.discounts.mustGet(id)
	d := old.clone()
	callOut(s, edit, d)
	d.Record = old.touched(s.now())
	s.discounts.change(id, d, s.now(), s.faults.ReplicaLag)
	// The event has one member more than the copy in a subscription.
	s.emit("discount.updated", id, func() []byte { return addMember(marshal(d), "products", []byte("[]")) })
}

func (s *Sim) applyEdit(sub *Subscription, edit func(*Subscription)) {
	productID, amount := sub.ProductID, sub.Amount
	callOut(s, edit, sub)
	if sub.ProductID != productID && sub.Amount == amount {
		s.reprice(sub)
	}
}

func (s *Sim) modify(id string, change func(*Subscription)) {
	defer s.write()()
	if r := s.subscriptions.mustGet(id); r != nil {
		sub := r.sub.clone()
		change(sub)
		s.commit(r.sub, sub)
	}
}

// commit makes sub the version after old.
func (s *Sim) commit(old, sub *Subscription) {
	sub.Record = old.touched(s.now())
	s.publish(sub, eventsFor(old, sub)...)
}

func (s *Sim) publish(sub *Subscription, eventTypes ...string) {
	// A wrong id should fail in the edit that set it, not in a later request.
	s.customers.mustGet(sub.CustomerID)
	s.products.mustGet(sub.ProductID)
	if sub.DiscountID != nil {
		s.discounts.mustGet(*sub.DiscountID)
	}
	s.store(sub.ID, s.newRow(sub))
	data := s.primary().join(sub).json
	for _, eventType := range eventTypes {
		s.emit(eventType, sub.ID, data)
	}
}
