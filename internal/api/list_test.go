package api_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
)

type listing struct {
	Items      []struct{ ID string }
	Pagination struct {
		TotalCount int `json:"total_count"`
		MaxPage    int `json:"max_page"`
	}
}

func (c caller) list(t testing.TB, query string) listing {
	t.Helper()
	return decode[listing](t, c.get(t, listPath+"?"+query).want(t, http.StatusOK).body)
}

func (l listing) ids() []string {
	var ids []string
	for _, item := range l.Items {
		ids = append(ids, item.ID)
	}
	return ids
}

// variedWorld has every status, interval and kind of null on one page. No two
// rows start together, so started_at settles the ties that the simulator shuffles.
func variedWorld(t *testing.T) (*world, []polarsim.Subscription) {
	t.Helper()
	w := newWorld(t, 0)
	statuses, reasons, products, discounts := polar.Statuses(), polar.CancellationReasons(), w.sim.Products(), w.sim.Discounts()
	intervals := []string{"day", "week", "month", "year", "quarter"}
	var subs []polarsim.Subscription
	for i := range 21 {
		at := time.Date(2025, 1, 1+i*8%21, 0, 0, 0, i*1000, time.UTC)
		id := w.sim.Create(func(s *polarsim.Subscription) {
			s.StartedAt, s.CurrentPeriodEnd, s.Status = &at, at.AddDate(0, i%5, 0), statuses[i%len(statuses)]
			s.ProductID, s.Amount, s.RecurringInterval = products[i%3].ID, int64(100+i*i*37), intervals[i%5]
			s.Metadata = polarsim.Metadata{"plan": []string{"a", "b;c", "é &'"}[i%3], "seats": i % 2, "beta": i%4 == 0}
			if s.DiscountID = nil; i%4 == 1 {
				s.DiscountID = &discounts[i%len(discounts)].ID
			}
			if i%3 == 0 {
				s.CancelAtPeriodEnd, s.CanceledAt, s.EndsAt = true, new(at.Add(time.Hour)), &s.CurrentPeriodEnd
				s.CustomerCancellationReason = &reasons[i%len(reasons)]
			}
			if i%7 == 6 {
				s.EndedAt = new(at.AddDate(0, 0, -2*i))
			}
		})
		sub, _ := w.sim.Subscription(id)
		subs = append(subs, sub)
	}
	w.sim.Update(subs[20].ID, func(s *polarsim.Subscription) { s.Status = "frozen" })
	w.sim.UpdateCustomer(subs[1].CustomerID, func(c *polarsim.Customer) { c.Email = nil })
	w.sim.UpdateCustomer(subs[2].CustomerID, func(c *polarsim.Customer) { c.Email = new("Zed@example.com") })
	w.deliver()
	return w, subs
}

func TestListAnswersAsPolarDoes(t *testing.T) {
	t.Parallel()
	w, subs := variedWorld(t)
	stamp := func(at *time.Time) string { return url.QueryEscape(at.Format(time.RFC3339Nano)) }
	same := func(t *testing.T, query string) listing {
		ours, theirs := w.syncd.list(t, "limit=100&"+query), w.theirs.list(t, "limit=100&"+query)
		if !slices.Equal(ours.ids(), theirs.ids()) || ours.Pagination != theirs.Pagination {
			t.Errorf("%s\n got: %v\nwant: %v", query, ours, theirs)
		}
		return theirs
	}

	t.Run("filters", func(t *testing.T) {
		queries := []string{
			"product_id=" + subs[0].ProductID,
			"product_id=" + subs[0].ProductID + "&product_id=" + subs[1].ProductID,
			"customer_id=" + subs[3].CustomerID + "&customer_id=" + subs[4].CustomerID,
			"external_customer_id=user_2&external_customer_id=user_9&external_customer_id=nobody",
			"discount_id=" + *subs[1].DiscountID,
			"status=paused&status=unpaid", "active=true", "active=False", "active=1&active=no",
			"cancel_at_period_end=true", "cancel_at_period_end=false",
			"customer_cancellation_reason=unused&customer_cancellation_reason=customer_service",
			"metadata[plan]=a", "metadata[plan]=a&metadata[plan]=b%3Bc", "metadata%5Bplan%5D=" + url.QueryEscape("é &'"),
			"metadata[seats]=1", "metadata[beta]=true&metadata[plan]=a",
			"started_after=" + stamp(subs[5].StartedAt), "started_before=" + stamp(subs[5].StartedAt),
			"started_after=" + stamp(new(subs[5].StartedAt.In(time.FixedZone("", 19800)))),
			"started_before=" + stamp(new(subs[5].StartedAt.Add(900*time.Nanosecond))),
			"started_after=2025-01-05&started_before=2025-01-09T12:00:00",
			"canceled_at_after=" + stamp(subs[6].CanceledAt), "canceled_at_before=" + stamp(subs[6].CanceledAt),
			"active=true&cancel_at_period_end=true&organization_id=" + w.sim.OrganizationID(),
		}
		for _, status := range polar.Statuses() {
			queries = append(queries, "status="+status)
		}
		for _, query := range queries {
			if n := len(same(t, query).Items); n == 0 || n == len(subs) {
				t.Errorf("%s matches %d rows, which shows nothing", query, n)
			}
		}
	})
	t.Run("filters that match all or nothing", func(t *testing.T) {
		for _, query := range []string{
			"organization_id=" + unknownID, "external_customer_id=", "metadata[absent]=a", "active=true&status=canceled",
			"started_before=0001-01-01", "unknown=1", "metadata=a", "metadata[]=a",
		} {
			same(t, query)
		}
	})
	t.Run("sort keys", func(t *testing.T) {
		if got := fmt.Sprint(db.SortKeys()); got != "[amount current_period_end customer discount ended_at ends_at product started_at status]" {
			t.Errorf("the sort keys are %s", got)
		}
		for _, key := range db.SortKeys() {
			same(t, "sorting="+key+"&sorting=started_at")
			same(t, "sorting=-"+key+"&sorting=-started_at")
		}
		same(t, "sorting=product&sorting=-status&sorting=-product&sorting=started_at")
	})
	t.Run("whole pages", func(t *testing.T) {
		for _, query := range []string{"", "page=2", "page=3", "page=4", "limit=7&page=3", "limit=1&limit=2", "page=4000000000", "status=paused&active=true"} {
			wantSameJSON(t, w.syncd.get(t, listPath+"?"+query).body, w.theirs.get(t, listPath+"?"+query).body)
		}
		wantSameJSON(t, w.syncd.get(t, "/v1/subscriptions?limit=2").body, w.theirs.get(t, listPath+"?limit=2").body)
	})
	t.Run("a bare semicolon is text", func(t *testing.T) {
		if got := w.syncd.list(t, "metadata[plan]=b;c").Pagination.TotalCount; got != 7 {
			t.Errorf("got %d matches, want 7", got)
		}
	})
}

func TestPagesAreCutTo100AndStableAmongTies(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 130)
	all := w.sim.IDs()
	if got := w.syncd.list(t, "limit=99999999999999999999"); len(got.Items) != 100 || got.Pagination.MaxPage != 2 {
		t.Errorf("got %d items and %+v", len(got.Items), got.Pagination)
	}

	var seen []string
	for page := 1; page <= 4; page++ {
		ids := w.syncd.list(t, fmt.Sprintf("sorting=discount&limit=40&page=%d", page)).ids()
		seen = append(seen, ids...)
		// An update moves a row in the table, and so among its ties if nothing else orders them.
		w.Exec(`update {schema}.subscriptions set synced_at = now() where id = any ($1)`, ids)
	}
	slices.Sort(seen)
	slices.Sort(all)
	if !slices.Equal(seen, all) {
		t.Errorf("the pages hold %d rows, %d of them distinct; want %d", len(seen), len(slices.Compact(seen)), len(all))
	}
}
