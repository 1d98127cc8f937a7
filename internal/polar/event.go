package polar

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Event is the body of one webhook.
type Event struct {
	Type string
	// Timestamp is when Polar made the event. Old events have none.
	Timestamp time.Time
	// Object is zero for a type that the mirror does not keep.
	Object Object
}

// MirroredEvents lists the event types that an endpoint should subscribe to.
// customer.state_changed is left out: it carries a different shape.
func MirroredEvents() []string {
	return []string{
		"subscription.created", "subscription.updated", "subscription.active",
		"subscription.canceled", "subscription.uncanceled", "subscription.cycled",
		"subscription.past_due", "subscription.revoked", "subscription.paused",
		"subscription.resumed", "subscription.migrated",
		"customer.created", "customer.updated", "customer.deleted",
		"product.created", "product.updated",
		"discount.created", "discount.updated", "discount.deleted",
	}
}

// ParseEvent reads a webhook's body. With an error it still returns the type
// and the object's ID, as far as they could be read.
func ParseEvent(body []byte) (Event, error) {
	body, err := storable(body)
	if err != nil {
		return Event{}, err
	}
	var event Event
	var data jsontext.Value
	err = eachMember(body, func(name []byte, value jsontext.Value) error {
		switch string(name) {
		case "type":
			event.Type = string(unquote(value))
		case "timestamp":
			event.Timestamp, _ = parseTime(value) // the header's time stands in for a bad one
		case "data":
			data = value
		}
		return nil
	})
	if err != nil {
		return Event{}, err
	}
	if event.Type == "" || len(event.Type) > MaxIDLength {
		return Event{}, errors.New("no event type: set the endpoint's format at Polar to Raw, not Discord or Slack")
	}

	prefix, _, _ := strings.Cut(event.Type, ".")
	kind := Kind(prefix)
	if kind != Subscription && !slices.Contains(MirroredEvents(), event.Type) {
		return event, nil
	}
	if event.Object, err = parseObject(kind, data); err != nil {
		return event, fmt.Errorf("data: %w", err)
	}
	if event.Type == "discount.deleted" && !event.Timestamp.IsZero() {
		// Unlike a customer, a deleted discount has no field that says so.
		open := slices.Clone(data[:len(data)-len("}")])
		deletedAt := `"` + event.Timestamp.Format(time.RFC3339Nano) + `"`
		if _, ok := parseTime(jsontext.Value(deletedAt)); ok {
			event.Object.JSON = append(appendMember(open, []byte("deleted_at"), []byte(deletedAt)), '}')
		}
	}
	return event, nil
}

// ListedEventType is the type under which an item that a pass could not store
// waits among the failed events. Polar never sends it.
const ListedEventType = "subscription.listed"

// ListedEvent wraps an item of List in an event body, so that it can be
// replayed like any other.
func ListedEvent(item []byte, observedAt time.Time) []byte {
	return fmt.Appendf(nil, `{"type":%q,"timestamp":%q,"data":%s}`, ListedEventType, formatTime(observedAt), item)
}
