package webhook_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/syncd/syncd/internal/db"
	"github.com/syncd/syncd/internal/mirrortest"
	"github.com/syncd/syncd/internal/pgtest"
	"github.com/syncd/syncd/internal/polar"
	"github.com/syncd/syncd/internal/polarsim"
	"github.com/syncd/syncd/internal/webhook"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const (
	secret      = polarsim.Secret
	otherSecret = "whsec_anotheranotheranotheranotheranot"
)

// route is a Receiver behind a real server, with a mirror of its own.
type route struct {
	*mirrortest.Mirror
	t        *testing.T
	sim      *polarsim.Sim
	store    *db.Store
	receiver *webhook.Receiver
	server   *httptest.Server
	metrics  *prometheus.Registry
	log      logBuffer
}

func newRoute(t *testing.T, config webhook.Config) *route {
	t.Helper()
	r := &route{Mirror: mirrortest.New(t), t: t, sim: polarsim.New(polarsim.Options{Seed: 1}), metrics: prometheus.NewRegistry()}
	r.store = r.Store(time.Minute)
	config.Store, config.Metrics, config.Log = r.store, r.metrics, slog.New(slog.NewTextHandler(&r.log, nil))
	r.receiver = webhook.NewReceiver(config)
	router := echo.New()
	r.receiver.Register(router)
	r.server = httptest.NewServer(router)
	r.server.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	t.Cleanup(r.server.Close)
	return r
}

func accepting(secrets ...string) webhook.Config { return webhook.Config{Secrets: secrets} }

// startUpkeep runs the receiver's loops until stop is called or the test ends.
func (r *route) startUpkeep() (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.receiver.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	r.t.Cleanup(stop)
	return stop
}

// newEvent is the first event of a new subscription.
func (r *route) newEvent() polarsim.Event {
	return r.sim.NewEvent("subscription.created", r.sim.Create(nil))
}

func sign(secret string, event polarsim.Event) http.Header {
	return polarsim.Sign(secret, polarsim.RawKey, event.ID, time.Now(), event.Body)
}

// padded returns the event with a body of exactly size bytes.
func padded(event polarsim.Event, size int) polarsim.Event {
	event.Body = append(bytes.Repeat([]byte(" "), size-len(event.Body)), event.Body...)
	return event
}

type answer struct {
	t      *testing.T
	status int
	header http.Header
	body   string
}

func (r *route) send(secret string, event polarsim.Event) answer {
	return r.post(sign(secret, event), event.Body)
}

func (r *route) post(header http.Header, body []byte) answer {
	return r.postTo(polar.WebhookPath, header, bytes.NewReader(body))
}

// postTo may be called from any goroutine: a request that fails has status 0.
func (r *route) postTo(path string, header http.Header, body io.Reader) answer {
	req, err := http.NewRequestWithContext(r.t.Context(), http.MethodPost, r.server.URL+path, body)
	if err != nil {
		return answer{t: r.t, body: err.Error()}
	}
	req.Header = header
	resp, err := r.server.Client().Do(req)
	if err != nil {
		return answer{t: r.t, body: err.Error()}
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body) // want reports a body that was cut short
	return answer{r.t, resp.StatusCode, resp.Header, string(text)}
}

func (a answer) want(status int, text string) {
	a.t.Helper()
	if a.status != status || !strings.Contains(a.body, text) {
		a.t.Errorf("got %d %s, want %d with %q", a.status, a.body, status, text)
	}
}

// counted returns the value of a counter that has one label.
func (r *route) counted(name, label string) int {
	r.t.Helper()
	families, err := r.metrics.Gather()
	if err != nil {
		r.t.Fatal(err)
	}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == name && metric.GetLabel()[0].GetValue() == label {
				return int(metric.GetCounter().GetValue())
			}
		}
	}
	r.t.Fatalf("no metric %s has the label %s", name, label)
	return 0
}

func (r *route) refused(cause db.RefusalCause) int {
	return r.counted("syncd_webhook_refusals_total", string(cause))
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
