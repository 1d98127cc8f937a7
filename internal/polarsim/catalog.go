package polarsim

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// Product is Polar's product.
type Product struct {
	Record
	TrialInterval          *string           `json:"trial_interval"`
	TrialIntervalCount     *int              `json:"trial_interval_count"`
	Name                   string            `json:"name"`
	Description            *string           `json:"description"`
	Visibility             string            `json:"visibility"`
	RecurringInterval      string            `json:"recurring_interval"`
	RecurringIntervalCount int               `json:"recurring_interval_count"`
	MeterInterval          *string           `json:"meter_interval"`
	MeterIntervalCount     *int              `json:"meter_interval_count"`
	IsRecurring            bool              `json:"is_recurring"`
	IsArchived             bool              `json:"is_archived"`
	OrganizationID         string            `json:"organization_id"`
	Metadata               Metadata          `json:"metadata"`
	Prices                 []Price           `json:"prices"`
	Benefits               []Benefit         `json:"benefits"`
	Medias                 []json.RawMessage `json:"medias"`
	AttachedCustomFields   []json.RawMessage `json:"attached_custom_fields"`
}

// Price is either fixed, with PriceAmount, or per seat, with SeatTiers.
type Price struct {
	Record
	Source        string     `json:"source"`
	AmountType    string     `json:"amount_type"`
	PriceCurrency string     `json:"price_currency"`
	TaxBehavior   *string    `json:"tax_behavior"`
	IsArchived    bool       `json:"is_archived"`
	ProductID     string     `json:"product_id"`
	PriceAmount   int64      `json:"price_amount,omitzero"`
	SeatTiers     *SeatTiers `json:"seat_tiers,omitzero"`
}

// SeatTiers price a seat. The simulator charges by the first tier.
type SeatTiers struct {
	Tiers        []SeatTier `json:"tiers"`
	MinimumSeats int        `json:"minimum_seats"`
	MaximumSeats *int       `json:"maximum_seats"`
}

// SeatTier is the price of a seat from some number of seats on.
type SeatTier struct {
	MinSeats     int   `json:"min_seats"`
	PricePerSeat int64 `json:"price_per_seat"`
}

// Benefit is something that a product grants.
type Benefit struct {
	Record
	Type                   string   `json:"type"`
	Description            string   `json:"description"`
	Selectable             bool     `json:"selectable"`
	Deletable              bool     `json:"deletable"`
	IsDeleted              bool     `json:"is_deleted"`
	OrganizationID         string   `json:"organization_id"`
	Metadata               Metadata `json:"metadata"`
	Visibility             string   `json:"visibility"`
	VisibilityConfigurable bool     `json:"visibility_configurable"`
	Properties             struct {
		Note *string `json:"note"`
	} `json:"properties"`
}

// Discount is Polar's percentage discount.
type Discount struct {
	Record
	Duration                  string     `json:"duration"`
	Type                      string     `json:"type"`
	BasisPoints               int64      `json:"basis_points"`
	Metadata                  Metadata   `json:"metadata"`
	Name                      string     `json:"name"`
	Code                      *string    `json:"code"`
	StartsAt                  *time.Time `json:"starts_at"`
	EndsAt                    *time.Time `json:"ends_at"`
	MaxRedemptions            *int       `json:"max_redemptions"`
	MaxRedemptionsPerCustomer *int       `json:"max_redemptions_per_customer"`
	RedemptionsCount          int        `json:"redemptions_count"`
	OrganizationID            string     `json:"organization_id"`
}

// listing is a product with its JSON, which is half of every subscription's.
type listing struct {
	*Product
	encoded []byte
}

func newListing(p *Product) *listing { return &listing{p, marshal(p)} }

func (p *Product) clone() *Product {
	c := *p
	detach(&c.ModifiedAt)
	detach(&c.TrialInterval, &c.Description, &c.MeterInterval)
	detach(&c.TrialIntervalCount, &c.MeterIntervalCount)
	c.Metadata, c.Prices, c.Benefits = writable(c.Metadata), clonePrices(c.Prices), slices.Clone(c.Benefits)
	for i := range c.Benefits {
		c.Benefits[i].Metadata = writable(c.Benefits[i].Metadata)
	}
	return &c
}

func clonePrices(prices []Price) []Price {
	prices = slices.Clone(prices)
	for i := range prices {
		detach(&prices[i].SeatTiers)
		if seats := prices[i].SeatTiers; seats != nil {
			seats.Tiers = slices.Clone(seats.Tiers)
		}
	}
	return prices
}

func (d *Discount) clone() *Discount {
	c := *d
	detach(&c.ModifiedAt, &c.StartsAt, &c.EndsAt)
	detach(&c.Code)
	detach(&c.MaxRedemptions, &c.MaxRedemptionsPerCustomer)
	c.Metadata = writable(c.Metadata)
	return &c
}

// catalogRecord has a fixed date, so that a seed gives the same catalog after a restart.
func (s *Sim) catalogRecord() Record {
	opening := time.Date(2022, time.January, 1, 0, 0, 0, 0, time.UTC)
	return Record{ID: s.story.id(), CreatedAt: opening.Add(s.story.upTo(30 * day))}
}

func (s *Sim) stockCatalog(products int) {
	for _, percent := range []int64{10, 25, 50} {
		d := &Discount{
			Record: s.catalogRecord(), Duration: "forever", Type: "percentage", BasisPoints: percent * 100,
			Name: fmt.Sprintf("%d%% off", percent), Code: new(fmt.Sprintf("SAVE%d", percent)),
			OrganizationID: s.organizationID,
		}
		s.discounts.set(d.ID, d)
		s.discountIDs = append(s.discountIDs, d.ID)
	}
	for i := range products {
		p := s.newProduct(i)
		s.products.set(p.ID, newListing(p))
		s.productIDs = append(s.productIDs, p.ID)
	}
}

// newProduct makes the i-th product. Of each six, two are yearly and one is sold by the seat.
func (s *Sim) newProduct(i int) *Product {
	plans := []struct {
		name, interval string
		amount         int64
		perSeat        bool
	}{
		{"Starter", "month", 900, false},
		{"Pro", "month", 2900, false},
		{"Pro Yearly", "year", 29000, false},
		{"Business", "month", 9900, false},
		{"Team", "month", 1200, true},
		{"Starter Yearly", "year", 9000, false},
	}
	plan, edition := plans[i%len(plans)], i/len(plans)
	if edition > 0 {
		plan.name = fmt.Sprintf("%s %d", plan.name, edition+1)
		plan.amount += int64(edition) * 100
	}
	p := &Product{
		Record: s.catalogRecord(), Name: plan.name, Visibility: "public", OrganizationID: s.organizationID,
		Description: new(fmt.Sprintf("The %s plan, billed every %s. Cancel at any time.", plan.name, plan.interval)),
		IsRecurring: true, RecurringInterval: plan.interval, RecurringIntervalCount: 1,
	}
	for _, currency := range []string{"usd", "eur"} {
		price := Price{Record: s.catalogRecord(), Source: "catalog", PriceCurrency: currency, ProductID: p.ID}
		if plan.perSeat {
			price.AmountType = "seat_based"
			price.SeatTiers = &SeatTiers{Tiers: []SeatTier{{MinSeats: 1, PricePerSeat: plan.amount}}, MinimumSeats: 1}
		} else {
			price.AmountType, price.PriceAmount = "fixed", plan.amount
		}
		p.Prices = append(p.Prices, price)
	}
	for _, description := range []string{"Unlimited projects", "Support by email"} {
		p.Benefits = append(p.Benefits, Benefit{
			Record: s.catalogRecord(), Type: "custom", Description: description, Selectable: true, Deletable: true,
			OrganizationID: s.organizationID, Visibility: "public", VisibilityConfigurable: true,
		})
	}
	return p
}
