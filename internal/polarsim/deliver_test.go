package polarsim_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/syncd/syncd/internal/polarsim"
)

func (p *polar) receive(h http.HandlerFunc) (endpointID string) {
	server := httptest.NewServer(h)
	p.t.Cleanup(server.Close)
	return p.AddEndpoint(server.URL, polarsim.Secret)
}

func (p *polar) drain(d polarsim.Delivery) {
	ctx, stop := context.WithTimeout(p.t.Context(), 30*time.Second)
	defer stop()
	go func() {
		for p.Pending() > 0 && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		stop()
	}()
	must(p.t, p.Deliver(ctx, d))
	equal(p.t, "pending events", p.Pending(), 0)
}

func TestChangesMakePolarsEvents(t *testing.T) {
	t.Parallel()
	p := start(t, 5)
	p.AddEndpoint("http://127.0.0.1/", polarsim.Secret)
	want := func(types string) {
		t.Helper()
		var got []string
		for _, e := range p.TakeEvents() {
			equal(t, "type in the body", decode[struct{ Type string }](t, e.Body).Type, e.Type)
			got = append(got, strings.TrimPrefix(e.Type, "subscription."))
		}
		equal(t, "events", strings.Join(got, " "), types)
	}
	id := p.Create(nil)
	want("customer.created created updated active")
	p.Renew(id)
	want("updated cycled")
	p.Cancel(id)
	want("updated canceled")
	p.Uncancel(id)
	want("updated uncanceled")
	p.SetStatus(id, "past_due")
	want("updated past_due")
	p.Revoke(id)
	want("updated canceled revoked")
	p.Delete(p.Import(p.now()))
	want("")
}

func TestDeliveriesAreSignedInBothKeyForms(t *testing.T) {
	t.Parallel()
	raw, err := standardwebhooks.NewWebhookRaw([]byte(polarsim.Secret))
	must(t, err)
	decoded, err := standardwebhooks.NewWebhook(polarsim.Secret)
	must(t, err)
	p := start(t, 1)
	var verified atomic.Int32
	for form, verifier := range map[polarsim.KeyForm]*standardwebhooks.Webhook{polarsim.RawKey: raw, polarsim.DecodedKey: decoded} {
		id := p.receive(func(_ http.ResponseWriter, r *http.Request) {
			if body, _ := io.ReadAll(r.Body); verifier.Verify(body, r.Header) == nil {
				verified.Add(1)
			}
		})
		p.UpdateEndpoint(id, func(e *polarsim.Endpoint) { e.KeyForm = form })
	}
	p.Update(p.IDs()[0], nil)
	p.drain(polarsim.Delivery{})
	equal(t, "verified deliveries", verified.Load(), 2)
}

func TestEventsAreDroppedRepeatedAndReordered(t *testing.T) {
	t.Parallel()
	p := start(t, 100)
	p.receive(func(http.ResponseWriter, *http.Request) {})
	ids := p.IDs()
	for _, id := range ids {
		p.Update(id, nil)
	}
	var mu sync.Mutex
	var order []int
	p.drain(polarsim.Delivery{Drop: 0.3, Repeat: 1, Reorder: 0.3, OnAck: func(e polarsim.Event) {
		mu.Lock()
		defer mu.Unlock()
		order = append(order, slices.Index(ids, e.ResourceID))
	}})
	var firsts []int
	for _, i := range order {
		if !slices.Contains(firsts, i) {
			firsts = append(firsts, i)
		}
	}
	if n := len(firsts); n < 50 || n > 90 || len(order) != 2*n || slices.IsSorted(firsts) {
		t.Errorf("%d events came in the order %v", n, order)
	}
}

func TestTenFailedEventsDisableTheEndpoint(t *testing.T) {
	t.Parallel()
	p := start(t, 1)
	var tries atomic.Int32
	endpoint := p.receive(func(w http.ResponseWriter, r *http.Request) {
		tries.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	id := p.IDs()[0]
	for range 10 {
		p.Update(id, nil)
	}
	p.drain(polarsim.Delivery{Workers: 3, RetryWait: time.Microsecond})
	equal(t, "tries", tries.Load(), 100)
	p.Update(id, nil)
	equal(t, "events while disabled", p.Pending(), 0)
	p.call("PATCH /v1/webhooks/endpoints/"+endpoint, `{"enabled":true}`).want(t, 200, `"enabled":true`)
	p.Update(id, nil)
	equal(t, "events once enabled", p.Pending(), 1)
}

func TestEndpointsAreManagedThroughTheAPI(t *testing.T) {
	t.Parallel()
	p := start(t, 0)
	const path = " /v1/webhooks/endpoints"
	create := func(url, event string) response {
		return p.call("POST"+path, `{"url":"`+url+`","format":"raw","events":["subscription.active","`+event+`"]}`)
	}
	p.SetFaults(polarsim.Faults{UnknownEvents: []string{"subscription.paused"}})
	create("http://example.com/", "product.updated").want(t, 422, `["body","url"]`)
	create("http://127.0.0.1/", "subscription.migrated").want(t, 422, `["body","events",1]`)
	create("http://127.0.0.1/", "subscription.paused").want(t, 422, `"input":"subscription.paused"`)
	id := decode[polarsim.Record](t, create("http://127.0.0.1/", "product.updated").want(t, 201, "whsec_").body).ID

	p.Create(nil)
	equal(t, "events subscribed to", p.Pending(), 1)
	p.call("GET"+path, "").want(t, 200, id)
	p.call("DELETE"+path+"/"+id, "").want(t, 204, "")
	p.call("GET"+path+"/"+id, "").want(t, 404, "ResourceNotFound")
}
