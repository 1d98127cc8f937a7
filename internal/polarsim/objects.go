package polarsim

import (
	"encoding/json"
	"maps"
	"slices"
	"time"
)

// Metadata holds strings, numbers and booleans.
type Metadata = map[string]any

// Record is what every object of Polar's has.
type Record struct {
	ID         string     `json:"id"`
	CreatedAt  time.Time  `json:"created_at"`
	ModifiedAt *time.Time `json:"modified_at"`
}

// Version is ModifiedAt, or CreatedAt before the first update.
func (r Record) Version() time.Time {
	if r.ModifiedAt != nil {
		return *r.ModifiedAt
	}
	return r.CreatedAt
}

// touched returns the next version, which is later even if the clock is not.
func (r Record) touched(now time.Time) Record {
	r.ModifiedAt = new(latest(now, r.Version().Add(time.Microsecond)))
	return r
}

// Subscription is Polar's subscription, less the customer, product and
// discount, which are joined to it when it is served.
type Subscription struct {
	Record
	Amount                      int64          `json:"amount"`
	Currency                    string         `json:"currency"`
	RecurringInterval           string         `json:"recurring_interval"`
	RecurringIntervalCount      int            `json:"recurring_interval_count"`
	Status                      string         `json:"status"`
	CurrentPeriodStart          time.Time      `json:"current_period_start"`
	CurrentPeriodEnd            time.Time      `json:"current_period_end"`
	CurrentMeterPeriodStart     *time.Time     `json:"current_meter_period_start"`
	CurrentMeterPeriodEnd       *time.Time     `json:"current_meter_period_end"`
	TrialStart                  *time.Time     `json:"trial_start"`
	TrialEnd                    *time.Time     `json:"trial_end"`
	CancelAtPeriodEnd           bool           `json:"cancel_at_period_end"`
	CanceledAt                  *time.Time     `json:"canceled_at"`
	StartedAt                   *time.Time     `json:"started_at"`
	EndsAt                      *time.Time     `json:"ends_at"`
	EndedAt                     *time.Time     `json:"ended_at"`
	PastDueAt                   *time.Time     `json:"past_due_at"`
	PauseAtPeriodEnd            bool           `json:"pause_at_period_end"`
	PausedAt                    *time.Time     `json:"paused_at"`
	ResumesAt                   *time.Time     `json:"resumes_at"`
	CustomerID                  string         `json:"customer_id"`
	ProductID                   string         `json:"product_id"`
	DiscountID                  *string        `json:"discount_id"`
	CheckoutID                  *string        `json:"checkout_id"`
	Seats                       *int           `json:"seats"`
	Units                       *int           `json:"units,omitzero"`
	CustomerCancellationReason  *string        `json:"customer_cancellation_reason"`
	CustomerCancellationComment *string        `json:"customer_cancellation_comment"`
	Metadata                    Metadata       `json:"metadata"`
	CustomFieldData             Metadata       `json:"custom_field_data"`
	Prices                      []Price        `json:"prices"`
	Meters                      []Usage        `json:"meters"`
	PendingUpdate               *PendingUpdate `json:"pending_update"`

	// Extra adds members to the JSON or overrides them, byte for byte and
	// unchecked. A nil value removes the member.
	Extra map[string]json.RawMessage `json:"-"`
}

// PendingUpdate is a change that waits for the next period.
type PendingUpdate struct {
	Record
	AppliesAt time.Time `json:"applies_at"`
	ProductID *string   `json:"product_id"`
	Seats     *int      `json:"seats"`
}

// Usage is what a subscription has consumed of a meter.
type Usage struct {
	Record
	ConsumedUnits float64 `json:"consumed_units"`
	CreditedUnits int64   `json:"credited_units"`
	Amount        int64   `json:"amount"`
	MeterID       string  `json:"meter_id"`
	Meter         Meter   `json:"meter"`
}

// Meter counts usage events.
type Meter struct {
	Record
	Name           string          `json:"name"`
	Unit           string          `json:"unit"`
	Filter         json.RawMessage `json:"filter"`
	Aggregation    json.RawMessage `json:"aggregation"`
	OrganizationID string          `json:"organization_id"`
	Metadata       Metadata        `json:"metadata"`
}

// Customer is Polar's customer.
type Customer struct {
	Record
	Metadata               Metadata   `json:"metadata"`
	ExternalID             *string    `json:"external_id"`
	Email                  *string    `json:"email"`
	EmailVerified          bool       `json:"email_verified"`
	Type                   string     `json:"type"`
	Name                   *string    `json:"name"`
	BillingName            *string    `json:"billing_name"`
	BillingAddress         *Address   `json:"billing_address"`
	TaxID                  *[2]string `json:"tax_id"`
	Locale                 *string    `json:"locale"`
	OrganizationID         string     `json:"organization_id"`
	DefaultPaymentMethodID *string    `json:"default_payment_method_id"`
	DeletedAt              *time.Time `json:"deleted_at"`
	FirstUserEventAt       *time.Time `json:"first_user_event_at"`
	AvatarURL              *string    `json:"avatar_url"`
}

// Address is a billing address.
type Address struct {
	Line1      *string `json:"line1"`
	Line2      *string `json:"line2"`
	PostalCode *string `json:"postal_code"`
	City       *string `json:"city"`
	State      *string `json:"state"`
	Country    string  `json:"country"`
}

// Stored objects never change, so that events and the replica can hold on to
// them. Every edit works on a clone, whose maps are ready to be written to.

func (sub *Subscription) clone() *Subscription {
	c := *sub
	detach(&c.ModifiedAt, &c.CurrentMeterPeriodStart, &c.CurrentMeterPeriodEnd, &c.TrialStart, &c.TrialEnd,
		&c.CanceledAt, &c.StartedAt, &c.EndsAt, &c.EndedAt, &c.PastDueAt, &c.PausedAt, &c.ResumesAt)
	detach(&c.DiscountID, &c.CheckoutID, &c.CustomerCancellationReason, &c.CustomerCancellationComment)
	detach(&c.Seats, &c.Units)
	detach(&c.PendingUpdate)
	c.Metadata, c.CustomFieldData, c.Extra = writable(c.Metadata), writable(c.CustomFieldData), writable(c.Extra)
	c.Prices, c.Meters = clonePrices(c.Prices), slices.Clone(c.Meters)
	return &c
}

func (customer *Customer) clone() *Customer {
	c := *customer
	detach(&c.ModifiedAt, &c.DeletedAt, &c.FirstUserEventAt)
	detach(&c.ExternalID, &c.Email, &c.Name, &c.BillingName, &c.Locale, &c.DefaultPaymentMethodID, &c.AvatarURL)
	detach(&c.BillingAddress)
	detach(&c.TaxID)
	c.Metadata = writable(c.Metadata)
	return &c
}

// detach points each field at its own copy of its value.
func detach[T any](fields ...**T) {
	for _, field := range fields {
		if *field != nil {
			*field = new(**field)
		}
	}
}

func writable[V any](m map[string]V) map[string]V {
	c := make(map[string]V, len(m))
	maps.Copy(c, m)
	return c
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
