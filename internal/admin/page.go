package admin

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"embed"
	"errors"
	"html/template"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/syncd/syncd/internal/db"
)

//go:embed page
var pageFiles embed.FS

const (
	pageTimeout   = 15 * time.Second
	recentChanges = 12
	failedShown   = 10
	mostResults   = 50
	mostHistory   = 200
)

// Page is the read-only status page.
type Page struct {
	Store    *db.Store
	Log      *slog.Logger
	Schedule Schedule
	// Token is the Basic password. Without it the page is off.
	Token string
	// Simulated labels the data as made up.
	Simulated bool

	templates *template.Template
}

// view is what the templates show. Each uses its own part.
type view struct {
	Schema, Query string
	Simulated     bool
	Now           time.Time

	Status  Status
	Period  period
	Periods []period
	Charts  []chart
	Changes []change
	Failed  []db.LoggedEvent

	Results      []db.Subscription
	Subscription db.Subscription
	History      []db.HistoryEntry
	Message      string
}

type change struct {
	db.HistoryEntry
	Subscription db.Subscription
}

// Register adds the page at /. Its links are relative, so it works behind a proxy's prefix.
func (p *Page) Register(e *echo.Echo) {
	p.templates = template.Must(template.New("").Funcs(template.FuncMap{
		"ago": Ago, "stamp": Stamp, "price": Price, "state": State, "value": Value, "notable": Notable,
		"plural": Plural, "thousands": Thousands, "finished": finishedAt,
		"at": func(t time.Time) *time.Time { return &t },
	}).ParseFS(pageFiles, "page/*.html"))
	e.GET("/", p.show, p.authenticate)
	e.FileFS("/style.css", "page/style.css", pageFiles)
}

func (p *Page) authenticate(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if p.Token == "" {
			return c.String(http.StatusForbidden, "The status page is off. Set SYNCD_API_TOKEN to turn it on, and give that as the password.\n")
		}
		_, password, _ := c.Request().BasicAuth()
		got, want := sha256.Sum256([]byte(password)), sha256.Sum256([]byte(p.Token))
		if subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
			c.Response().Header().Set("WWW-Authenticate", `Basic realm="syncd", charset="UTF-8"`)
			return c.String(http.StatusUnauthorized, "Give any user name, and SYNCD_API_TOKEN as the password.\n")
		}
		return next(c)
	}
}

func (p *Page) show(c echo.Context) error {
	ctx, cancel := context.WithTimeout(c.Request().Context(), pageTimeout)
	defer cancel()
	v := &view{Schema: p.Store.Schema(), Simulated: p.Simulated, Now: time.Now(), Query: strings.TrimSpace(c.QueryParam("q"))}

	var name string
	var err error
	switch id := c.QueryParam("id"); {
	case id != "":
		name, err = "timeline.html", p.timeline(ctx, v, id)
	case v.Query != "":
		name = "search.html"
		if v.Results, err = p.Store.Search(ctx, v.Query, mostResults); len(v.Results) == 1 {
			name, err = "timeline.html", p.timeline(ctx, v, v.Results[0].ID)
		}
	default:
		name, err = "overview.html", p.overview(ctx, v, c.QueryParam("period"))
	}

	status := http.StatusOK
	switch {
	case errors.Is(err, db.ErrNotFound):
		name, status, v.Message = "message.html", http.StatusNotFound, "The mirror has no subscription with that id."
	case err != nil:
		p.Log.Warn("cannot show the status page", "error", err)
		name, status, v.Message = "message.html", http.StatusServiceUnavailable, "The database did not answer. syncd's log has the cause."
	}
	var html bytes.Buffer
	if err := p.templates.ExecuteTemplate(&html, name, v); err != nil {
		return err
	}
	header := c.Response().Header()
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	header.Set("Cache-Control", "no-store")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("X-Content-Type-Options", "nosniff")
	return c.HTMLBlob(status, bytes.ToValidUTF8(html.Bytes(), []byte("\uFFFD")))
}

func (p *Page) timeline(ctx context.Context, v *view, id string) (err error) {
	if v.Subscription, err = p.Store.Subscription(ctx, id); err != nil {
		return err
	}
	v.History, err = p.Store.History(ctx, id, mostHistory)
	return err
}

func (p *Page) overview(ctx context.Context, v *view, periodKey string) (err error) {
	if v.Status, err = ReadStatus(ctx, p.Store, p.Schedule); err != nil {
		return err
	}
	v.Now = v.Status.Passes.Now
	if v.Failed, err = p.Store.Events(ctx, db.EventFilter{Outcome: string(db.Failed), Limit: failedShown}); err != nil {
		return err
	}

	v.Periods = periods()
	v.Period = v.Periods[max(0, slices.IndexFunc(v.Periods, func(p period) bool { return p.Key == periodKey }))]
	buckets, err := p.Store.Activity(ctx, v.Period.step, v.Period.steps)
	if err != nil {
		return err
	}
	v.Charts = []chart{
		newChart("Events", "events", buckets, func(b db.Bucket) int { return b.Events }),
		newChart("Repairs by passes", "repairs", buckets, func(b db.Bucket) int { return b.Repairs }),
	}
	v.Changes, err = p.recentChanges(ctx)
	return err
}

func (p *Page) recentChanges(ctx context.Context) ([]change, error) {
	entries, err := p.Store.RecentChanges(ctx, recentChanges)
	if err != nil {
		return nil, err
	}
	ids := make([]string, len(entries))
	for i, entry := range entries {
		ids[i] = entry.SubscriptionID
	}
	subscriptions, err := p.Store.Subscriptions(ctx, ids...)
	changes := make([]change, len(entries))
	for i, entry := range entries {
		changes[i] = change{entry, db.Subscription{ID: entry.SubscriptionID}} // in case its row was removed by hand
		if at := slices.IndexFunc(subscriptions, func(s db.Subscription) bool { return s.ID == entry.SubscriptionID }); at >= 0 {
			changes[i].Subscription = subscriptions[at]
		}
	}
	return changes, err
}
