package reconcile

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/mirrortest"
	"github.com/syncd/syncd/internal/pgtest"
	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// fixture is a simulated Polar, an empty mirror and a reconciler between them.
type fixture struct {
	*mirrortest.Mirror
	*Reconciler
	t   *testing.T
	sim *polarsim.Sim
	url string
	// lag is SYNCD_REPLICA_LAG.
	lag time.Duration
}

func newFixture(t *testing.T, options polarsim.Options) *fixture {
	t.Helper()
	f := &fixture{Mirror: mirrortest.New(t), t: t, sim: polarsim.New(options)}
	server := httptest.NewServer(f.sim)
	t.Cleanup(server.Close)
	f.url = server.URL
	f.Reconciler = f.replica(Config{})
	return f
}

// filled is a fixture after its first backfill.
func filled(t *testing.T, options polarsim.Options) *fixture {
	t.Helper()
	f := newFixture(t, options)
	f.backfill(Options{})
	return f
}

// replica returns the reconciler of one more process.
func (f *fixture) replica(config Config) *Reconciler {
	config.Store = f.Store(f.lag)
	config.Log = slog.New(slog.NewTextHandler(f.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	config.Polar = polar.NewClient(polar.Config{BaseURL: f.url, Token: polarsim.Token, RetryWait: time.Millisecond, Log: config.Log})
	return New(config)
}

func (f *fixture) setReplicaLag(lag time.Duration) {
	f.lag = lag
	f.Reconciler = f.replica(Config{})
}

func (f *fixture) backfill(options Options) Report {
	f.t.Helper()
	report, err := f.Backfill(f.t.Context(), options)
	if err != nil {
		f.t.Fatalf("backfill: %v", err)
	}
	return report
}

func (f *fixture) check() Report {
	f.t.Helper()
	before := f.sim.Requests()
	report, err := f.Check(f.t.Context())
	if err != nil || report.Requests != f.sim.Requests()-before {
		f.t.Fatalf("check: error %v; it reports %d requests, and Polar got %d", err, report.Requests, f.sim.Requests()-before)
	}
	return report
}

// beforeRequests calls do with the number of each request from now on, one at a
// time. If do returns a status, that is the answer.
func (f *fixture) beforeRequests(do func(n int, r *http.Request) (status int)) {
	var mu sync.Mutex
	n := 0
	f.sim.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		mu.Lock()
		defer mu.Unlock()
		n++
		status := do(n, r)
		if status != 0 {
			w.WriteHeader(status)
		}
		return status != 0
	})
}

func (f *fixture) subscription(id string) polarsim.Subscription {
	s, _ := f.sim.Subscription(id)
	return s
}

// active returns a plain active subscription at or after a place in the list.
func (f *fixture) active(from int) string {
	f.t.Helper()
	for _, id := range f.sim.IDs()[from:] {
		if s := f.subscription(id); s.Status == "active" && !s.CancelAtPeriodEnd {
			return id
		}
	}
	f.t.Fatal("no active subscription")
	return ""
}

// addTie imports n subscriptions that started at the same instant, a year ago.
func (f *fixture) addTie(n int) (at time.Time, ids []string) {
	at = time.Now().AddDate(-1, 0, 0).Truncate(time.Second)
	for range n {
		ids = append(ids, f.sim.Import(at))
	}
	return at, ids
}

func wantCounts(t *testing.T, got Report, want db.Counts) {
	t.Helper()
	want.Requests = got.Requests
	if got.Counts != want {
		t.Errorf("counts %+v, want %+v", got.Counts, want)
	}
}
