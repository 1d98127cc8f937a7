package admin_test

import (
	"html"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"github.com/syncd/syncd/internal/admin"
	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/polarsim"
)

const password = "the:api token"

func (w *world) servePage(token string) string {
	e := echo.New()
	(&admin.Page{Store: w.store, Log: slog.New(slog.DiscardHandler), Token: token}).Register(e)
	return serve(w.t, e)
}

// read returns the words of a page, without its markup.
func read(t *testing.T, url string, status int) string {
	t.Helper()
	body, _ := fetch(t, url, password, status)
	text := regexp.MustCompile(`<[^>]*>`).ReplaceAllString(body, " ")
	return html.UnescapeString(strings.Join(strings.Fields(text), " "))
}

func TestPageNeedsThePasswordAndIsOffWithoutOne(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	sub := w.create(nil)
	on, off := w.servePage(password), w.servePage("")
	for _, path := range []string{"/", "/?q=user_1", "/?id=" + sub.ID} {
		for _, wrong := range []string{"", "the", password + "x"} {
			body, header := fetch(t, on+path, wrong, http.StatusUnauthorized)
			wantInOrder(t, header.Get("WWW-Authenticate"), "Basic")
			wantNone(t, body, "example.com")
			body, _ = fetch(t, off+path, wrong, http.StatusForbidden)
			wantInOrder(t, body, "Set SYNCD_API_TOKEN")
		}
		body, header := fetch(t, on+path, password, http.StatusOK)
		wantInOrder(t, body, "customer1@example.com")
		wantInOrder(t, header.Get("Cache-Control")+header.Get("Content-Security-Policy"), "no-store", "default-src 'none'")
	}
	_, header := fetch(t, on+"/style.css", "", http.StatusOK)
	wantInOrder(t, header.Get("Content-Type"), "text/css")
}

func TestOverviewFromEmptyToUnreachable(t *testing.T) {
	t.Parallel()
	w, proxy := flakyWorld(t)
	page := w.servePage(password)
	wantInOrder(t, read(t, page, http.StatusOK), "Webhooks only", "Last event never", "None yet", "Events 0", "No changes yet")

	sub := w.create(nil)
	w.sim.Revoke(sub.ID)
	w.deliver()
	events := w.Text(`select count(*) from {schema}.events`)
	w.pass(db.FullPass, 0, "")
	w.pass(db.FullPass, 0, "")
	// The first pass's 300 are the mirror being filled, and no repairs.
	w.Exec(`update {schema}.passes set inserted = case id when 1 then 300 else 1 end, updated = 2`)
	for _, period := range []string{"", "15m", "24h", "7d", "unknown"} {
		wantInOrder(t, read(t, page+"/?period="+period, http.StatusOK), "Subscriptions 1 canceled 1", "Events "+events+" ", "Repairs by passes 5 ",
			"customer1@example.com status active → canceled", "customer1@example.com first seen, active")
	}

	w.failEvent("msg_1")
	w.Exec(`delete from {schema}.subscriptions`)
	wantInOrder(t, read(t, page, http.StatusOK), "Needs attention", "1 event could not be stored", "msg_1", "format at Polar to Raw", sub.ID)

	proxy.Cut()
	for _, path := range []string{"/", "/?q=a", "/?id=a"} {
		wantInOrder(t, read(t, page+path, http.StatusServiceUnavailable), "The database did not answer")
	}
}

func TestSearchLeadsToTheTimeline(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	page, products := w.servePage(password), w.sim.Products()
	sub := w.create(func(s *polarsim.Subscription) { s.ProductID = products[0].ID })
	w.sim.ChangePlan(sub.ID, products[1].ID)
	w.sim.Cancel(sub.ID)
	w.deliver()

	for _, query := range []string{"id=" + sub.ID, "q=" + sub.ID, "q=" + sub.CustomerID, "q=user_1", "q=+Customer1@Example.com+"} {
		wantInOrder(t, read(t, page+"/?"+query, http.StatusOK), "customer1@example.com gives access", "active, cancelling",
			"cancel_at_period_end false → true", "product "+products[0].Name+" → "+products[1].Name, "first seen")
	}
	for _, query := range []string{"user_", "%25", "%00", "%ff", "'+or+true--"} {
		wantInOrder(t, read(t, page+"/?q="+query, http.StatusOK), "0 subscriptions", "Give a whole email address")
		wantInOrder(t, read(t, page+"/?id="+query, http.StatusNotFound), "no subscription with that id")
	}

	w.create(func(s *polarsim.Subscription) { s.CustomerID, s.Status = sub.CustomerID, "unpaid" })
	wantInOrder(t, read(t, page+"/?q=user_1", http.StatusOK), "2 subscriptions", "unpaid no access", "active, cancelling access")
}

func TestCustomersTextStaysText(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	page := w.servePage(password)
	markup := `"><script>alert('x')</script>`
	sub := w.create(nil)
	w.create(func(s *polarsim.Subscription) { s.CustomerID = sub.CustomerID })
	w.sim.UpdateCustomer(sub.CustomerID, func(c *polarsim.Customer) { c.Email, c.ExternalID = &markup, &markup })
	w.sim.UpdateProduct(sub.ProductID, func(p *polarsim.Product) { p.Name = markup })
	w.sim.Update(sub.ID, func(s *polarsim.Subscription) {
		s.Status, s.Currency, s.CustomerCancellationComment, s.Metadata = markup, markup, &markup, polarsim.Metadata{markup: markup}
	})
	w.deliver()
	w.failEvent(markup)
	w.pass(db.FullPass, 0, markup)

	for _, path := range []string{"/", "/?id=" + sub.ID, "/?q=" + url.QueryEscape(markup)} {
		body, _ := fetch(t, page+path, password, http.StatusOK)
		wantNone(t, strings.ToLower(body), "<script")
		wantInOrder(t, read(t, page+path, http.StatusOK), markup)
	}
}
