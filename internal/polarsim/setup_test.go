package polarsim_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/syncd/syncd/internal/polarsim"
)

const unknownID = "00000000-0000-4000-8000-000000000000"

// polar is a simulator on a stopped clock, behind real HTTP.
type polar struct {
	*polarsim.Sim
	t       *testing.T
	server  *httptest.Server
	elapsed atomic.Int64
}

func start(t *testing.T, subscriptions int) *polar {
	p := &polar{t: t}
	p.Sim = polarsim.New(polarsim.Options{Seed: 1, Subscriptions: subscriptions, Now: p.now})
	p.server = httptest.NewServer(p.Sim)
	p.server.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	t.Cleanup(p.server.Close)
	return p
}

func (p *polar) now() time.Time {
	return time.Date(2026, time.October, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(p.elapsed.Load()))
}

func (p *polar) advance(d time.Duration) { p.elapsed.Add(int64(d)) }

type response struct {
	status int
	header http.Header
	body   string
}

// call takes a route like "GET /path", and header names and values in turn.
func (p *polar) call(route, body string, header ...string) response {
	p.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	req, err := http.NewRequestWithContext(p.t.Context(), method, p.server.URL+path, strings.NewReader(body))
	must(p.t, err)
	req.Header.Set("Authorization", "Bearer "+polarsim.Token)
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp, err := p.server.Client().Do(req)
	must(p.t, err)
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	must(p.t, err)
	return response{resp.StatusCode, resp.Header, string(data)}
}

func (r response) want(t *testing.T, status int, part string) response {
	t.Helper()
	if r.status != status || !strings.Contains(r.body, part) {
		t.Fatalf("got %d %.900s\nwant %d with %s", r.status, r.body, status, part)
	}
	return r
}

func (p *polar) list(query string) (ids []string) {
	p.t.Helper()
	r := p.call("GET /v1/subscriptions/?"+query, "").want(p.t, 200, "")
	for _, item := range decode[struct{ Items []polarsim.Record }](p.t, r.body).Items {
		ids = append(ids, item.ID)
	}
	return ids
}

func (p *polar) sub(id string) polarsim.Subscription {
	p.t.Helper()
	sub, found := p.Subscription(id)
	if !found {
		p.t.Fatalf("no subscription %s", id)
	}
	return sub
}

func decode[T any, Text string | []byte](t *testing.T, data Text) (v T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(data), &v))
	return v
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
