package polarsim

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
)

// Load replaces all subscriptions and customers with those in the documents,
// which are whole subscriptions as the simulator serves them. Products and
// discounts stay, and take on later edits that the documents show. It sends no
// events, and changes nothing if it fails.
func (s *Sim) Load(subscriptions [][]byte) error {
	type document struct {
		Subscription
		Customer *Customer `json:"customer"`
		Product  *Product  `json:"product"`
		Discount *Discount `json:"discount"`
	}
	documents := make([]document, len(subscriptions))
	digest := fnv.New64a()
	for i, data := range subscriptions {
		d := &documents[i]
		if err := unmarshal(data, d); err != nil {
			return fmt.Errorf("load subscription %d: %w", i+1, err)
		}
		if d.ID == "" || d.Customer == nil || d.Customer.ID != d.CustomerID || d.Product == nil || d.Product.ID != d.ProductID {
			return fmt.Errorf("load subscription %d: it needs an id, its customer and its product", i+1)
		}
		if d.Discount == nil {
			d.DiscountID = nil
		}
		digest.Write(data)
	}

	defer s.write()()
	s.subscriptions, s.customers, s.index = table[row]{}, table[Customer]{}, nil
	s.products.history, s.discounts.history = nil, nil
	for _, d := range documents {
		r := s.newRow(new(d.Subscription))
		s.index = s.index.replace(s.subscriptions.get(d.ID), r)
		s.subscriptions.set(d.ID, r)
		s.customers.set(d.CustomerID, d.Customer)
		s.lastCustomer = max(s.lastCustomer, customerNumber(d.Customer))
		if known := s.products.get(d.ProductID); known == nil || d.Product.Version().After(known.Version()) {
			s.products.set(d.ProductID, newListing(d.Product))
			s.productIDs = including(s.productIDs, d.ProductID)
		}
		if d.Discount == nil {
			continue
		}
		if known := s.discounts.get(d.Discount.ID); known == nil || d.Discount.Version().After(known.Version()) {
			s.discounts.set(d.Discount.ID, d.Discount)
			s.discountIDs = including(s.discountIDs, d.Discount.ID)
		}
	}
	s.steadySize = max(s.steadySize, len(s.index))

	// The seed alone would deal the ids of the earlier run again, events' too.
	run := digest.Sum64() ^ uint64(s.now().UnixMicro())
	s.story, s.noise = newDice(s.seed, run), newDice(s.seed, run+1)
	return nil
}

// customerNumber is the N of user_N, or zero.
func customerNumber(c *Customer) int {
	if c.ExternalID == nil {
		return 0
	}
	n, _ := strconv.Atoi(strings.TrimPrefix(*c.ExternalID, externalIDPrefix))
	return n
}

func including(ids []string, id string) []string {
	if slices.Contains(ids, id) {
		return ids
	}
	return append(ids, id)
}
