// Package polarsim is a simulated Polar (polar.sh) for development, tests and
// benchmarks. It is as awkward as the real one: offset paging with unstable
// ties, rate limits, a lagging replica, and webhooks that get lost.
//
// It imports nothing else of syncd, so that it can judge the rest.
//
// Methods that change an object panic on an id that never existed, and do
// nothing to a deleted subscription. The edit functions that they take may read
// the simulator, but must not change it.
package polarsim

import (
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// Token is the organization access token that the simulator accepts.
	Token = "polar_oat_simulated"
	// Secret is a webhook secret that is valid in both key forms.
	Secret = "whsec_simulatedsimulatedsimulatedsimul"
)

// Options describe the organization at the start.
type Options struct {
	Seed          uint64
	Subscriptions int
	Products      int // default 6
	// Now dates objects and events. Signatures, retries and the rate limit
	// follow the wall clock, as their other end does.
	Now func() time.Time
}

// Sim is one organization at Polar. It is safe for concurrent use.
type Sim struct {
	clock          func() time.Time
	seed           uint64
	organizationID string
	mux            *http.ServeMux

	// writer is held for the whole of a change, so that mu can be released
	// while the caller's edit function runs.
	writer sync.Mutex
	mu     sync.Mutex

	// Reads and deliveries draw from noise, so that their timing does not alter
	// the history that a seed gives.
	story, noise dice

	subscriptions table[row]
	customers     table[Customer]
	products      table[listing]
	discounts     table[Discount]
	index         index
	codes         codes
	productIDs    []string
	discountIDs   []string
	lastCustomer  int
	steadySize    int

	faults    Faults
	limiter   *rate.Limiter
	intercept func(http.ResponseWriter, *http.Request) bool
	requests  int
	sessions  map[string]string // token to customer id

	endpoints []*Endpoint
	queue     []parcel
	inFlight  int
	lastEvent time.Time
	wake      chan struct{}
}

// New returns a populated simulator.
func New(o Options) *Sim {
	s := &Sim{
		clock:      o.Now,
		seed:       o.Seed,
		story:      newDice(o.Seed, 1),
		noise:      newDice(o.Seed, 2),
		steadySize: o.Subscriptions,
		codes:      codes{},
		sessions:   map[string]string{},
		wake:       make(chan struct{}, 1),
	}
	if s.clock == nil {
		s.clock = time.Now
	}
	if o.Products <= 0 {
		o.Products = 6
	}
	s.organizationID = s.story.id()
	s.stockCatalog(o.Products)
	s.populate(o.Subscriptions)
	s.mux = s.routes()
	return s
}

// OrganizationID depends only on the seed.
func (s *Sim) OrganizationID() string { return s.organizationID }

// IDs returns the subscriptions that List shows, oldest first.
func (s *Sim) IDs() []string {
	defer s.read()()
	ids := make([]string, len(s.index))
	for i, r := range s.index {
		ids[i] = r.sub.ID
	}
	return ids
}

// Subscription returns a copy of a subscription that is not deleted.
func (s *Sim) Subscription(id string) (Subscription, bool) {
	defer s.read()()
	r := s.subscriptions.get(id)
	if r == nil {
		return Subscription{}, false
	}
	return *r.sub.clone(), true
}

// JSON returns the whole subscription, with its customer, product and discount
// as they are now, or nil if it is deleted.
func (s *Sim) JSON(id string) []byte {
	defer s.read()()
	r := s.subscriptions.get(id)
	if r == nil {
		return nil
	}
	return s.primary().join(r.sub).json()
}

// Customer returns a copy of a customer.
func (s *Sim) Customer(id string) (Customer, bool) {
	defer s.read()()
	c := s.customers.get(id)
	if c == nil {
		return Customer{}, false
	}
	return *c.clone(), true
}

// Products returns copies of all products, in a fixed order.
func (s *Sim) Products() []Product {
	defer s.read()()
	var products []Product
	for _, id := range s.productIDs {
		products = append(products, *s.products.get(id).clone())
	}
	return products
}

// Discounts returns copies of all discounts, in a fixed order.
func (s *Sim) Discounts() []Discount {
	defer s.read()()
	var discounts []Discount
	for _, id := range s.discountIDs {
		discounts = append(discounts, *s.discounts.get(id).clone())
	}
	return discounts
}

func (s *Sim) now() time.Time { return s.clock().UTC().Truncate(time.Microsecond) }

// read locks for anything but a change to Polar's objects.
func (s *Sim) read() (unlock func()) {
	s.mu.Lock()
	return s.mu.Unlock
}

func (s *Sim) write() (unlock func()) {
	s.writer.Lock()
	s.mu.Lock()
	return func() {
		s.mu.Unlock()
		s.writer.Unlock()
	}
}

// callOut runs a caller's edit in the middle of a write, letting it read.
func callOut[T any](s *Sim, edit func(*T), v *T) {
	if edit == nil {
		return
	}
	s.mu.Unlock()
	defer s.mu.Lock()
	edit(v)
}
