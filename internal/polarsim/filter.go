package polarsim

import (
	"math"
	"slices"
	"strings"
)

// filter is what a List request asks for.
type filter struct {
	after, before int64 // bounds of started_at in microseconds, both exclusive
	tests         []func(*row) bool
}

func (f *filter) where(test func(*row) bool) { f.tests = append(f.tests, test) }

// apply may return a part of x itself.
func (f *filter) apply(x index) index {
	x = x[:x.from(f.before)]
	x = x[x.from(f.after+1):]
	if len(f.tests) == 0 {
		return x
	}
	kept := make(index, 0, len(x))
rows:
	for _, r := range x {
		for _, test := range f.tests {
			if !test(r) {
				continue rows
			}
		}
		kept = append(kept, r)
	}
	return kept
}

// oneOf keeps the rows whose column has one of the values, if there are any.
func (f *filter) oneOf(values []string, column func(*Subscription) *string) {
	if len(values) > 0 {
		f.where(func(r *row) bool {
			v := column(r.sub)
			return v != nil && slices.Contains(values, *v)
		})
	}
}

func (s *Sim) readFilter(in *input, v view) *filter {
	ids := func(name string) (values []string) {
		for _, text := range in.query[name] {
			values = append(values, in.uuid(location{"query", name}, text))
		}
		return values
	}
	enums := func(name string, allowed []string) []string {
		for _, text := range in.query[name] {
			in.enum(location{"query", name}, text, allowed)
		}
		return in.query[name]
	}

	f := &filter{after: math.MinInt64, before: math.MaxInt64}
	if values := enums("status", statuses()); len(values) > 0 {
		set := s.codes.set(values...)
		f.where(func(r *row) bool { return set[r.status] })
	}
	if active, given := in.boolParam("active"); given {
		set := s.codes.set("canceled", "unpaid")
		if active {
			set = s.codes.set("trialing", "active")
		}
		f.where(func(r *row) bool { return set[r.status] })
	}
	if cancelling, given := in.boolParam("cancel_at_period_end"); given {
		f.where(func(r *row) bool { return r.cancelling == cancelling })
	}
	if values := ids("product_id"); len(values) > 0 {
		set := s.codes.set(values...)
		f.where(func(r *row) bool { return set[r.product] })
	}
	f.oneOf(ids("organization_id"), func(*Subscription) *string { return &s.organizationID })
	f.oneOf(ids("customer_id"), func(sub *Subscription) *string { return &sub.CustomerID })
	f.oneOf(ids("discount_id"), func(sub *Subscription) *string { return sub.DiscountID })
	f.oneOf(in.query["external_customer_id"], func(sub *Subscription) *string { return v.customers.get(sub.CustomerID).ExternalID })
	f.oneOf(enums("customer_cancellation_reason", cancellationReasons()), func(sub *Subscription) *string { return sub.CustomerCancellationReason })
	for name, values := range in.query {
		rest, isMetadata := strings.CutPrefix(name, "metadata[")
		if key, _, closed := strings.Cut(rest, "]"); isMetadata && closed && key != "" {
			f.oneOf(values, func(sub *Subscription) *string { return asText(sub.Metadata[key]) })
		}
	}
	if !s.faults.IgnoreDateFilters {
		f.readDates(in)
	}
	return f
}

func (f *filter) readDates(in *input) {
	date := func(name string) (micros int64, given bool) {
		text, given := in.param(name)
		if !given {
			return 0, false
		}
		return in.time(location{"query", name}, text).UnixMicro(), true
	}
	if t, given := date("started_after"); given {
		f.after = t
	}
	if t, given := date("started_before"); given {
		f.before = t
	}
	if t, given := date("canceled_at_after"); given {
		f.where(func(r *row) bool { return r.sub.CanceledAt != nil && r.sub.CanceledAt.UnixMicro() >= t })
	}
	if t, given := date("canceled_at_before"); given {
		f.where(func(r *row) bool { return r.sub.CanceledAt != nil && r.sub.CanceledAt.UnixMicro() <= t })
	}
}

// asText is Postgres's ->>, by which Polar compares metadata.
func asText(value any) *string {
	switch value := value.(type) {
	case nil:
		return nil
	case string:
		return &value
	default:
		return new(string(marshal(value)))
	}
}
