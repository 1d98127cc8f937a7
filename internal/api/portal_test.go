package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
)

func TestPortalCancelUsesTheCustomersTokenAndErasesNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 0)
	discount := w.sim.Discounts()[0]
	sub := w.create(func(s *polarsim.Subscription) {
		s.DiscountID, s.CustomFieldData = &discount.ID, polarsim.Metadata{"size": "M"}
	})
	other := w.create(nil)
	w.sim.RecordUsage(sub.ID, 5)
	w.deliver()
	headers := make(chan string, 1)
	w.sim.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		headers <- fmt.Sprint(r.Header)
		return false
	})
	cancel := func(token string) answer {
		got := w.syncd.as(token).call(t, "DELETE", portalPath+sub.ID, "")
		if sent := <-headers; !strings.Contains(sent, token) || strings.Contains(sent, polarsim.Token) || strings.Contains(sent, apiToken) {
			t.Errorf("Polar got the headers %s", sent)
		}
		return got
	}

	cancel("polar_cst_expired").want(t, http.StatusUnauthorized, "invalid_token")
	cancel(w.sim.CustomerSession(other.CustomerID)).want(t, http.StatusNotFound, "ResourceNotFound")
	if got := cancel(w.sim.CustomerSession(sub.CustomerID)).want(t, http.StatusOK); strings.Contains(got.body, "custom_field_data") {
		t.Error("the customer was shown more than the portal's reply")
	}
	cancel(w.sim.CustomerSession(sub.CustomerID)).want(t, http.StatusForbidden, "AlreadyCanceledSubscription")

	w.WantEqual(w.sim)
	wantSameJSON(t, w.syncd.get(t, listPath+sub.ID).want(t, http.StatusOK).body, string(w.sim.JSON(sub.ID)))
}

func TestPortalReplyIsStoredOnlyForAMirroredOrganization(t *testing.T) {
	t.Parallel()
	w := newWorld(t, 0)
	foreign := polarsim.New(polarsim.Options{Seed: 99})
	viaForeign := w.api(w.client(polar.Config{BaseURL: serve(t, foreign)}), apiToken)
	cancelAt := func(sim *polarsim.Sim, syncd caller) string {
		sub, _ := sim.Subscription(sim.Create(nil))
		syncd.as(sim.CustomerSession(sub.CustomerID)).call(t, "DELETE", portalPath+sub.ID, "").want(t, http.StatusOK, sub.ID)
		return sub.ID
	}
	const holdings = `select (select count(*) from {schema}.subscriptions), (select count(*) from {schema}.products),
		(select count(*) from {schema}.events where outcome = 'failed')`

	cancelAt(foreign, viaForeign)
	w.Want("0 0 0", holdings)

	w.create(nil)
	cancelAt(foreign, viaForeign)
	// Nor does it matter what shape the reply has.
	for _, body := range []string{string(foreign.JSON(foreign.Create(nil))), `{"id":"unreadable"}`} {
		w.answerWith(http.StatusOK, "application/json", body)
		w.syncd.as("polar_cst_any").call(t, "DELETE", portalPath+unknownID, "").want(t, http.StatusOK, body)
	}
	w.Want("1 1 0", holdings)

	w.sim.Intercept(nil)
	w.Want("t", `select cancel_at_period_end from {schema}.subscriptions where id = $1`, cancelAt(w.sim, w.syncd))
}
