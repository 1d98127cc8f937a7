package polarsim_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/syncd/syncd/internal/polarsim"
)

func TestListFiltersAndSorts(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	products, discount := p.Products(), p.Discounts()[0].ID
	var ids []string
	for i, amount := range []int64{1000, 3000, 12001, 500} {
		p.advance(time.Second)
		id := p.Create(func(sub *polarsim.Subscription) { sub.DiscountID = nil })
		p.ChangePlan(id, products[i].ID)
		p.Update(id, func(sub *polarsim.Subscription) { sub.Amount, sub.Metadata["n"] = amount, i })
		ids = append(ids, id)
	}
	p.Cancel(ids[0])
	p.advance(time.Second)
	p.Revoke(ids[1])
	p.SetStatus(ids[2], "past_due")
	p.Update(ids[3], func(sub *polarsim.Subscription) { sub.DiscountID = &discount })
	p.Create(func(sub *polarsim.Subscription) { sub.StartedAt = nil })
	p.Delete(p.Create(nil))

	const second = "2026-10-01T00:00:0"
	for query, want := range map[string]string{
		"":                                     "3210",
		"modified_after=2030-01-01":            "3210",
		"limit=3&page=2":                       "0",
		"page=9223372036854775807":             "",
		"active=true":                          "30",
		"active=false":                         "1",
		"status=past_due&status=canceled":      "21",
		"cancel_at_period_end=true":            "0",
		"product_id=" + products[2].ID:         "2",
		"discount_id=" + discount:              "3",
		"organization_id=" + unknownID:         "",
		"external_customer_id=user_2":          "1",
		"metadata[n]=1&metadata[n]=3":          "31",
		"metadata[n]=1&active=true":            "",
		"started_after=" + second + "2Z":       "32",
		"started_before=" + second + "2Z":      "0",
		"canceled_at_after=" + second + "5Z":   "1",
		"canceled_at_before=" + second + "4Z":  "0",
		"sorting=status":                       "3021",
		"sorting=amount":                       "3021",
		"sorting=product":                      "3120",
		"sorting=-customer":                    "3210",
		"sorting=ends_at&sorting=started_at":   "1023",
		"sorting=-discount&sorting=started_at": "0123",
	} {
		got := ""
		for _, id := range p.list(query) {
			got += fmt.Sprint(slices.Index(ids, id))
		}
		equal(t, query, got, want)
	}
}

func TestTiesAreUnstableUntilAnotherKeyBreaksThem(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	var ids []string
	for i := range 60 {
		ids = append(ids, p.Create(func(sub *polarsim.Subscription) {
			sub.StartedAt = new(p.now().Add(time.Duration(i/20) * time.Hour))
			sub.CurrentPeriodEnd = p.now().AddDate(0, 0, i)
		}))
	}
	if slices.Equal(p.list("limit=10"), p.list("limit=10")) {
		t.Error("tied rows came in the same order twice")
	}
	for _, sign := range []string{"", "-"} {
		var got []string
		for page := range 9 {
			got = append(got, p.list(fmt.Sprintf("limit=7&page=%d&sorting=%sstarted_at&sorting=%[2]scurrent_period_end", page+1, sign))...)
		}
		equal(t, sign+"started_at", got, ids)
		slices.Reverse(ids)
	}
}

func TestReplicaShowsThePast(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	revoked, deleted := p.Create(nil), p.Import(p.now().Add(-time.Hour))
	p.advance(time.Hour)
	p.Revoke(revoked)
	p.Delete(deleted)
	created := p.Create(nil)
	p.SetFaults(polarsim.Faults{ReplicaLag: time.Minute})

	equal(t, "lagging list", p.list("status=active"), []string{revoked, deleted})
	p.call("GET /v1/subscriptions/"+created, "").want(t, 404, "ResourceNotFound")
	p.advance(time.Minute)
	equal(t, "list that caught up", p.list("status=active"), []string{created})
	p.call("GET /v1/subscriptions/"+deleted, "").want(t, 404, "ResourceNotFound")
}

func TestRefusalsAndFaults(t *testing.T) {
	t.Parallel()
	p := start(t, 101)
	const list = "GET /v1/subscriptions/"
	p.call(list+"?limit=500", "").want(t, 200, `"total_count":101,"max_page":2`)
	p.call(list+"?customer_id="+unknownID, "").want(t, 200, `"total_count":0,"max_page":0`)
	for _, bad := range []string{"?status=frozen", "?limit=0", "?page=x", "?sorting=modified_at", "?product_id=1", "?active=maybe", "?started_after=soon", "x"} {
		p.call(list+bad, "").want(t, 422, `"detail":[{"type":`)
	}
	equal(t, "redirect", p.call("GET /v1/subscriptions?page=2", "").want(t, 307, "").header.Get("Location"), "/v1/subscriptions/?page=2")
	p.call("GET /v1/nothing", "").want(t, 404, `{"detail":"Not Found"}`)
	p.call(list, "", "Polar-Version", "2020-01").want(t, 404, `{"detail":"Not Found"}`)
	p.call(list, "", "Authorization", "Bearer wrong").want(t, 401, "invalid_token")

	p.SetFaults(polarsim.Faults{Scopes: []string{"subscriptions:read"}, IgnoreDateFilters: true, RateLimit: 2})
	p.call(list+"?started_after=2030-01-01", "").want(t, 200, `"total_count":101`)
	p.call("DELETE /v1/subscriptions/"+unknownID, "").want(t, 403, "insufficient_scope")
	if r := p.call(list, "").want(t, 429, ""); r.body != "" || r.header.Get("Retry-After") == "" {
		t.Errorf("429 with body %q and headers %v", r.body, r.header)
	}

	requests := p.Requests()
	p.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		p.Step()
		w.WriteHeader(http.StatusBadGateway)
		return true
	})
	p.call(list, "").want(t, 502, "")
	equal(t, "requests", p.Requests(), requests+1)
}

func BenchmarkList(b *testing.B) {
	sim := polarsim.New(polarsim.Options{Subscriptions: 100_000, Products: 50})
	count := "limit=1&status=active&status=canceled"
	for _, product := range sim.Products() {
		count += "&product_id=" + product.ID
	}
	for name, query := range map[string]string{"count": count, "page": "limit=100&page=700&sorting=started_at&sorting=customer"} {
		b.Run(name, func(b *testing.B) {
			req := httptest.NewRequest(http.MethodGet, "/v1/subscriptions/?"+query, nil)
			req.Header.Set("Authorization", "Bearer "+polarsim.Token)
			for b.Loop() {
				sim.ServeHTTP(&httptest.ResponseRecorder{}, req)
			}
		})
	}
}
