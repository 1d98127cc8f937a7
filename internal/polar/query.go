package polar

import (
	"net/url"
	"strconv"
	"time"
)

// MaxLimit is the largest page. Polar cuts a larger limit down to it.
const MaxLimit = 100

// Statuses lists the statuses that List's filter accepts. A subscription may
// have one that is not here yet.
func Statuses() []string {
	return []string{"incomplete_expired", "incomplete", "trialing", "active", "paused", "past_due", "canceled", "unpaid"}
}

// CancellationReasons lists the reasons that a customer can give.
func CancellationReasons() []string {
	return []string{"customer_service", "low_quality", "missing_features", "switched_service", "too_complex", "too_expensive", "unused", "other"}
}

// Filter selects subscriptions: any of the values within a field, and all of
// the fields. Zero fields select everything.
type Filter struct {
	OrganizationIDs     []string
	ProductIDs          []string
	CustomerIDs         []string
	ExternalCustomerIDs []string
	DiscountIDs         []string
	Statuses            []string
	CancellationReasons []string
	Metadata            map[string][]string
	// Active selects trialing and active when true, canceled and unpaid when false.
	Active            *bool
	CancelAtPeriodEnd *bool
	// CanceledAtAfter and CanceledAtBefore are inclusive.
	CanceledAtAfter, CanceledAtBefore time.Time
	// StartedAfter and StartedBefore are exclusive.
	StartedAfter, StartedBefore time.Time
}

// IsZero reports whether the filter selects everything.
func (f Filter) IsZero() bool { return Query{Filter: f}.Values().Encode() == Query{}.Values().Encode() }

// Query asks List for one page. Pages count from 1.
type Query struct {
	Filter
	Sorting     []string
	Page, Limit int
}

// Offset is the number of rows before the page.
func (q Query) Offset() int { return (q.Page - 1) * q.Limit }

// Values returns the query as List's parameters.
func (q Query) Values() url.Values {
	values := url.Values{
		"page":                         {strconv.Itoa(q.Page)},
		"limit":                        {strconv.Itoa(q.Limit)},
		"sorting":                      q.Sorting,
		"organization_id":              q.OrganizationIDs,
		"product_id":                   q.ProductIDs,
		"customer_id":                  q.CustomerIDs,
		"external_customer_id":         q.ExternalCustomerIDs,
		"discount_id":                  q.DiscountIDs,
		"status":                       q.Statuses,
		"customer_cancellation_reason": q.CancellationReasons,
	}
	for key, wanted := range q.Metadata {
		values["metadata["+key+"]"] = wanted
	}
	setBool := func(name string, value *bool) {
		if value != nil {
			values.Set(name, strconv.FormatBool(*value))
		}
	}
	setBool("active", q.Active)
	setBool("cancel_at_period_end", q.CancelAtPeriodEnd)
	setTime := func(name string, at time.Time) {
		if !at.IsZero() {
			values.Set(name, formatTime(at))
		}
	}
	setTime("canceled_at_after", q.CanceledAtAfter)
	setTime("canceled_at_before", q.CanceledAtBefore)
	setTime("started_after", q.StartedAfter)
	setTime("started_before", q.StartedBefore)
	return values
}
