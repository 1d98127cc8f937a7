package polarsim

import (
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

// Faults make the API harder to use. The zero value is Polar on a good day.
type Faults struct {
	Latency time.Duration
	// RateLimit is in requests a minute, all of which may come at once.
	RateLimit int
	// ReplicaLag makes List and Get show the state of that long ago.
	ReplicaLag time.Duration
	// IgnoreDateFilters treats those on started_at and canceled_at as unknown.
	IgnoreDateFilters bool
	// Scopes are the token's. Nil means all.
	Scopes []string
	// Versions are the accepted values of Polar-Version. Nil means those of today.
	Versions []string
	// UnknownEvents are refused in an endpoint, as subscription.migrated always is.
	UnknownEvents []string
}

// SetFaults replaces all faults, and resets the rate limit.
func (s *Sim) SetFaults(f Faults) {
	defer s.read()()
	s.faults, s.limiter = f, nil
	if f.RateLimit > 0 {
		s.limiter = rate.NewLimiter(rate.Limit(f.RateLimit)/60, f.RateLimit)
	}
}

// Intercept has fn see each request first, with no lock held. It answers the
// request itself by returning true. Nil removes it.
func (s *Sim) Intercept(fn func(w http.ResponseWriter, r *http.Request) (handled bool)) {
	defer s.read()()
	s.intercept = fn
}

// Requests counts all requests so far, refused and intercepted ones too.
func (s *Sim) Requests() int {
	defer s.read()()
	return s.requests
}

// ServeHTTP serves Polar's API.
func (s *Sim) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.requests++
	intercept := s.intercept
	s.mu.Unlock()
	if intercept != nil && intercept(w, r) {
		return
	}

	faults, limiter := s.currentFaults()
	// A request that its sender gave up on still takes effect.
	sleep(r.Context(), faults.Latency)
	if limiter != nil && !limiter.Allow() {
		wait := math.Ceil((1 - limiter.Tokens()) / float64(limiter.Limit()))
		w.Header().Set("Retry-After", strconv.Itoa(max(1, int(wait))))
		w.WriteHeader(http.StatusTooManyRequests)
		return
	}
	if faults.Versions == nil {
		faults.Versions = []string{"2026-04", apiVersion, "2027-01"}
	}
	if v := r.Header.Get("Polar-Version"); v != "" && !slices.Contains(faults.Versions, v) {
		noRoute(w, r)
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *Sim) currentFaults() (Faults, *rate.Limiter) {
	defer s.read()()
	return s.faults, s.limiter
}

func (s *Sim) routes() *http.ServeMux {
	const read, write = "subscriptions:read", "subscriptions:write"
	const readHooks, writeHooks = "webhooks:read", "webhooks:write"
	mux := http.NewServeMux()
	mux.HandleFunc("/", noRoute)
	mux.HandleFunc("/v1/subscriptions", addSlash)
	mux.Handle("GET /v1/subscriptions/{$}", s.guard(s.list, read, write))
	mux.Handle("GET /v1/subscriptions/{id}", s.guard(s.get, read, write))
	mux.Handle("PATCH /v1/subscriptions/{id}", s.guard(s.patch, write))
	mux.Handle("DELETE /v1/subscriptions/{id}", s.guard(s.revoke, write))
	mux.HandleFunc("/v1/customer-sessions", addSlash)
	mux.Handle("POST /v1/customer-sessions/{$}", s.guard(s.createSession, "customer_sessions:write"))
	mux.Handle("DELETE /v1/customer-portal/subscriptions/{id}", handler(s.portalCancel))
	mux.Handle("GET /v1/webhooks/endpoints", s.guard(s.listEndpoints, readHooks, writeHooks))
	mux.Handle("POST /v1/webhooks/endpoints", s.guard(s.createEndpoint, writeHooks))
	mux.Handle("GET /v1/webhooks/endpoints/{id}", s.guard(s.getEndpoint, readHooks, writeHooks))
	mux.Handle("PATCH /v1/webhooks/endpoints/{id}", s.guard(s.patchEndpoint, writeHooks))
	mux.Handle("DELETE /v1/webhooks/endpoints/{id}", s.guard(s.deleteEndpoint, writeHooks))
	return mux
}

// guard admits the organization's token, if it has one of the scopes.
func (s *Sim) guard(next handler, scopes ...string) handler {
	return func(r *http.Request) *reply {
		if token := bearer(r); token != Token {
			return unauthorized(token)
		}
		faults, _ := s.currentFaults()
		granted := func(scope string) bool { return slices.Contains(faults.Scopes, scope) }
		if faults.Scopes != nil && !slices.ContainsFunc(scopes, granted) {
			return insufficientScope(scopes)
		}
		return next(r)
	}
}

func bearer(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return token
}

func addSlash(w http.ResponseWriter, r *http.Request) {
	to := *r.URL
	to.Path += "/"
	http.Redirect(w, r, to.RequestURI(), http.StatusTemporaryRedirect)
}

func noRoute(w http.ResponseWriter, _ *http.Request) {
	(&reply{status: http.StatusNotFound, body: []byte(`{"detail":"Not Found"}`)}).send(w)
}
