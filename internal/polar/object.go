// Package polar reads Polar's objects and talks to its API.
//
// Objects stay JSON from the wire to Postgres, so that fields and values that
// Polar adds tomorrow are kept. Only what the mirror has a typed column for is
// checked.
package polar

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Kind names a type of object that the mirror keeps.
type Kind string

// The kinds, named as in event types and as the members of a subscription.
const (
	Subscription Kind = "subscription"
	Customer     Kind = "customer"
	Product      Kind = "product"
	Discount     Kind = "discount"
)

// MaxIDLength bounds ids and statuses, which must fit in an index entry.
const MaxIDLength = 256

// Object is one copy of something at Polar, in a form that Postgres can store.
type Object struct {
	Kind           Kind
	ID             string
	OrganizationID string
	// JSON is the object as received, less what it embeds.
	JSON []byte
	// Partial marks a shape that leaves out fields which the object has.
	Partial bool
	// StartedAt is a subscription's started_at, or zero.
	StartedAt time.Time
	// Embedded holds a subscription's customer, product and discount.
	Embedded []Object
}

// ParseObject reads an object of the given kind. With an error it still
// returns the ID and StartedAt, as far as they could be read.
func ParseObject(kind Kind, doc []byte) (Object, error) {
	clean, err := storable(doc)
	if err != nil {
		object, _ := parseObject(kind, doc)
		object.ID = strings.ToValidUTF8(strings.ReplaceAll(object.ID, "\x00", "\uFFFD"), "\uFFFD")
		object.OrganizationID = ""
		return object, err
	}
	return parseObject(kind, clean)
}

func parseObject(kind Kind, doc []byte) (Object, error) {
	if kind == Subscription {
		return parseSubscription(doc)
	}
	r := reader{Object: Object{Kind: kind, JSON: doc}}
	if err := eachMember(doc, r.member); err != nil {
		return r.Object, err
	}
	return r.Object, r.problem()
}

func parseSubscription(doc []byte) (Object, error) {
	r := reader{Object: Object{Kind: Subscription}}
	var customer, product, discount jsontext.Value
	own := append(make([]byte, 0, min(len(doc), 2048)), '{')
	err := eachMember(doc, func(name []byte, value jsontext.Value) error {
		switch string(name) {
		case "customer":
			customer = value
		case "product":
			product = value
		case "discount":
			discount = value
		case "user": // an old copy of the customer, which an erasure would not reach
		default:
			own = appendMember(own, name, value)
			return r.member(name, value)
		}
		return nil
	})
	if err := cmp.Or(err, r.problem()); err != nil {
		return r.Object, err
	}
	switch {
	case !r.hasStatus:
		return r.Object, errors.New("no status")
	case !r.hasCreatedAt && !r.hasModifiedAt:
		return r.Object, errors.New("no created_at or modified_at, so its version is unknown")
	}

	own = append(own, '}')
	r.JSON = own
	r.Partial = customer == nil && !r.hasMetadata // the customer portal's shape
	err = cmp.Or(
		r.embed(Customer, customer, false),
		r.embed(Product, product, r.Partial),
		r.embed(Discount, discount, true), // only a discount's own events list its products
	)
	return r.Object, err
}

// reader gathers an object from its members. It reads on past a bad one, so
// that an unreadable object can still be named.
type reader struct {
	Object
	hasStatus, hasCreatedAt, hasModifiedAt, hasMetadata bool
	invalid                                             error
}

func (r *reader) member(name []byte, value jsontext.Value) error {
	var want string
	switch columnOf(r.Kind, name) {
	case keyColumn:
		text := unquote(value)
		if value.Kind() != '"' || len(text) > MaxIDLength {
			text, want = nil, "a string of at most "+strconv.Itoa(MaxIDLength)+" bytes"
		}
		r.noteText(name, text)
	case timeColumn:
		at, ok := parseTime(value)
		if !ok {
			want = "an RFC 3339 time"
		}
		r.noteTime(name, at, ok)
	case integerColumn:
		if _, err := strconv.ParseInt(string(value), 10, 64); err != nil {
			want = "a 64-bit integer"
		}
	case booleanColumn:
		if value.Kind() != 't' && value.Kind() != 'f' {
			want = "true or false"
		}
	case anyValue:
		r.hasMetadata = r.hasMetadata || string(name) == "metadata"
	}
	if want != "" && value.Kind() != 'n' && r.invalid == nil {
		r.invalid = fmt.Errorf("%s is not %s", name, want)
	}
	return nil
}

func (r *reader) noteText(name, text []byte) {
	switch string(name) {
	case "id":
		r.ID = string(text)
	case "organization_id":
		r.OrganizationID = string(text)
	case "status":
		r.hasStatus = len(text) > 0
	}
}

func (r *reader) noteTime(name []byte, at time.Time, ok bool) {
	switch string(name) {
	case "created_at":
		r.hasCreatedAt = ok
	case "modified_at":
		r.hasModifiedAt = ok
	case "started_at":
		r.StartedAt = at
	}
}

func (r *reader) problem() error {
	if r.invalid == nil && r.ID == "" {
		return errors.New("no id")
	}
	return r.invalid
}

func (r *reader) embed(kind Kind, doc jsontext.Value, partial bool) error {
	if doc == nil || doc.Kind() == 'n' {
		return nil
	}
	object, err := parseObject(kind, doc)
	if err != nil {
		return fmt.Errorf("%s: %w", kind, err)
	}
	object.Partial = partial
	r.Embedded = append(r.Embedded, object)
	// A subscription has no organization_id of its own.
	r.OrganizationID = cmp.Or(r.OrganizationID, object.OrganizationID)
	return nil
}
